"""The actors' movement: at a time, ``eta_drift`` is added to all their positions."""

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.kernels.compiler.lanes import LANES, padded
from mnlpm_pymc.kernels.parts.priors import eta_drift
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.model.parts.blocks import Samples
from mnlpm_pymc.model.parts.context import Context
from mnlpm_pymc.model.parts.roles import KernelFields, Network, Variables
from mnlpm_pymc.model.parts.walk import Walk

#: The precision of a coordinate at which the data and the prior have an equal say in its units.
_HALF_PINNED = 2.0


class EtaDrift(Walk):
    kernel, name = eta_drift, "eta"
    needs_positions = True
    priors = {"eta_step": 0.5}
    priors_help = (
        "eta_step : float. The scale of the half-normal prior of the positions' change along an "
        "axis from wave to wave, in units of kappa."
    )
    dims = {"eta_drift": ("time", "actor", "latent")}
    monitored = ("eta_step", "eta_persistence")

    def __init__(self, spec: Context) -> None:
        super().__init__(spec)
        self.moves = {"eta_drift": spec.roles}

    def shape(self, network: Network) -> tuple[int, ...]:
        return self.spec.K, network.n_actors

    def precision_per_tie(self, network: Network) -> float:
        return 1.5 / (network.n_actors * self.spec.axes)

    def unit(self, values: Variables) -> Floats:
        return values["kappa2"] ** 0.5

    @property
    def _pinned(self) -> float:
        """How far the sampler's units are from the prior's towards the predictor's."""
        return float(self._known.mean() / (self._known.mean() + _HALF_PINNED))

    def bind(self, network: Network, tiling: Tiling, fields: KernelFields) -> KernelFields:
        own = {"outwards": padded(tiling.n_layers, LANES), "pinned": self._pinned}
        return super().bind(network, tiling, fields) | own

    def named(self, step: Floats, walked: Floats, earlier: Samples) -> Samples:
        unit = np.exp(-self._pinned * earlier["w"].mean(axis=1))
        drift = walked.swapaxes(2, 3) * np.expand_dims(unit * self.unit(earlier), (1, 2, 3))
        return {"eta_step": unit * step, "eta_drift": drift}
