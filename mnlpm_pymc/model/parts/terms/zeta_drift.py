"""Each layer's propensity to have ties at a time, less its average."""

from typing import Any

from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.kernels.compiler.lanes import LANES, padded
from mnlpm_pymc.kernels.parts.terms import zeta_drift
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.model.cells import Cells
from mnlpm_pymc.model.parts.blocks import Samples
from mnlpm_pymc.model.parts.roles import KernelFields, Network, Term, Variables
from mnlpm_pymc.model.parts.walk import Walk


class ZetaDrift(Walk, Term):
    kernel, name = zeta_drift, "zeta"
    priors = {"zeta_step": 0.5}
    priors_help = (
        "zeta_step : float. The scale of the half-normal prior of zeta's change from wave to wave."
    )
    dims = {"zeta_drift": ("layer", "time")}
    monitored = ("zeta_step", "zeta_persistence")
    moves = {"zeta_drift": ("zeta",)}
    holds_blocks, held_sums = False, {"zeta_values": "zeta_drift_sums"}

    def shape(self, network: Network) -> tuple[int, ...]:
        return (network.n_layers,)

    def precision_per_tie(self, network: Network) -> float:
        return 0.3 / network.n_layers

    def term(self, values: Variables, cells: Cells) -> Any:
        return values["zeta_drift"][..., cells.layer, cells.time]

    def bind(self, network: Network, tiling: Tiling, fields: KernelFields) -> KernelFields:
        sums = padded(tiling.n_times, tiling.n_layers, LANES)
        return super().bind(network, tiling, fields) | {"zeta_drift_sums": sums}

    def named(self, step: Floats, walked: Floats, earlier: Samples) -> Samples:
        return {"zeta_step": step, "zeta_drift": walked.swapaxes(1, 2)}

    def held(self, values: Variables) -> Samples:
        return {"zeta_values": values["zeta_drift"].swapaxes(1, 2)}
