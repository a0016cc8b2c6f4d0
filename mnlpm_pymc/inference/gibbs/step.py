"""The sampler as a PyMC step method."""

from typing import Any

import numpy as np
from pymc.model import modelcontext
from pymc.step_methods.compound import BlockedStep, StepMethodState
from pymc.util import get_random_generator

from mnlpm_pymc.model.parts.blocks import Samples
from mnlpm_pymc.model.validation import check_count, check_flag

from .chain import EXTRA_STATS, PLAIN_STATS, Chain
from .inspection import inspect_model

_VARIANCES = ("sigma2", "ratio", "kappa2", "tau2_zeta", "tau2_theta")


class MetropolisWithinGibbs(BlockedStep):
    """The sampler of the paper's appendix, with extra moves that make it mix.

    Use it as ``pm.sample(step=MetropolisWithinGibbs())`` on the paper's model for an undirected
    network, with any priors and any unobserved dyads. It refuses every other model, including one
    in which something of yours depends on the MNLPM's parameters. Unless you give ``initvals`` for
    ``u``, each chain starts from its own jittered layout of the network.

    Parameters
    ----------
    extra_moves : bool
        Add two exact moves to the paper's eleven steps: a rescaling of the space, and a Hamiltonian
        proposal for all parameters at once. False gives the plain algorithm, which mixes slowly.
    sweeps : int, optional
        Passes through the eleven steps per stored draw: 1 with the extra moves, and 25 without.
    name : str, optional
        Which copy to sample, in a model with several from ``add_mnlpm``.
    model : pm.Model, optional
    rng : numpy.random.Generator or int, optional
        Used when you call ``step`` yourself. ``pm.sample`` gives each chain its own stream.
    """

    name = "metropolis_within_gibbs"
    _state_class = StepMethodState

    def __new__(cls, *args: Any, **kwargs: Any) -> Any:
        # The base class would keep the whole model, to pickle it for every worker.
        return object.__new__(cls)

    def __init__(
        self,
        *,
        extra_moves: bool = True,
        sweeps: int | None = None,
        name: str | None = None,
        model: Any = None,
        rng: Any = None,
    ) -> None:
        self.extra_moves = check_flag("extra_moves", extra_moves)
        self.sweeps = None if sweeps is None else check_count("sweeps", sweeps)
        self._network, self._spec, values = inspect_model(modelcontext(model), name)
        self.vars = list(values.values())
        self.var_names = tuple(var.name for var in self.vars)
        self._keys = dict(zip(values, self.var_names, strict=True))
        names = (*PLAIN_STATS, *(EXTRA_STATS if extra_moves else ()), "total_log_likelihood")
        self.stats_dtypes = [dict.fromkeys(names, np.float64)]
        self.stats_dtypes_shapes: dict[str, Any] = {key: (np.float64, []) for key in names}
        self.set_rng(rng)

    def __getnewargs_ex__(self) -> tuple[tuple[()], dict[str, Any]]:
        return (), {}

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_chain": None}

    def set_rng(self, rng: Any) -> None:
        """Begin a new chain. PyMC 5 calls this, and PyMC 6 calls ``setup_chain``."""
        self.rng = get_random_generator(rng, copy=False)
        self._chain: Chain | None = None
        self.tune = True  # PyMC's workers only ever switch tuning off

    def setup_chain(self, rng: Any, tune: int, draws: int) -> None:
        self.set_rng(rng)

    def step(self, point: dict[str, Any]) -> tuple[dict[str, Any], list[dict[str, Any]]]:
        values = self._from_point(point)
        if self._chain is None:
            self._chain = Chain(self._network, self._spec, self.extra_moves, self.sweeps)
            if np.ptp(values["u"], axis=1).max() == 0:  # PyMC's default: all actors on one spot
                values = self._chain.start(self.rng)
        values, stats = self._chain.advance(values, self.rng, self.tune)
        return point | self._to_point(values), [stats]

    def _from_point(self, point: dict[str, Any]) -> Samples:
        x = {name: np.asarray(point[key], dtype=float) for name, key in self._keys.items()}
        x |= {name: np.exp(x[name]) for name in _VARIANCES if name in x}
        if self._spec.parameterization == "scale-free":
            kappa = np.sqrt(x["kappa2"])
            x["sigma2"] = x["ratio"] * x["kappa2"]
            x["theta"], x["mu_theta"] = x["w"] - np.log(kappa), x["mu_w"] - np.log(kappa)
            x["eta"] = x["nu"] + kappa * x["eta"]
            x["u"] = x["eta"] + np.sqrt(x["sigma2"]) * x["u"]
        return x

    def _to_point(self, values: Samples) -> dict[str, Any]:
        x = values | {name: np.log(values[name]) for name in _VARIANCES}
        if self._spec.parameterization == "scale-free":
            x["eta"] = (values["eta"] - values["nu"]) / np.sqrt(values["kappa2"])
            x["u"] = (values["u"] - values["eta"]) / np.sqrt(values["sigma2"])
        return {key: np.array(x[name], order="C") for name, key in self._keys.items()}
