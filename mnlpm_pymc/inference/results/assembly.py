"""Assemble draws into ArviZ's object, the same way for every sampler."""

import json
import platform
import time
import warnings
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

import numba
import numpy as np
import scipy
import xarray as xr

from mnlpm_pymc import __version__
from mnlpm_pymc.analysis.alignment.align import aligned_in_place
from mnlpm_pymc.analysis.fit_quality.criteria import total_log_likelihood
from mnlpm_pymc.analysis.fitted import ALIGNMENT, Fitted
from mnlpm_pymc.compat import Result, make_result
from mnlpm_pymc.inference.settings import Settings
from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.model.record import FORMAT_VERSION, RECORD, RECORD_DIM, encode
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .pointwise import pointwise_groups
from .precision import is_single

#: The pointwise log-likelihood is offered up to this many values (400 MB), unless asked otherwise.
MAX_POINTWISE_VALUES = 50_000_000
#: An approximate fit lists ``y`` dyad by dyad only up to this many. The record always has the ties.
MAX_LISTED_DYADS = 200_000
#: With the sampler and the seed, these decide the draws.
_KEPT = ("draws", "tune", "chains", "target_accept")


@dataclass
class Draws:
    """What a sampler hands over. Arrays lead with (chain, draw); ``attrs`` go on the posterior."""

    variables: dict[str, Floats]
    stats: dict[str, Any] = field(default_factory=dict)
    attrs: dict[str, Any] = field(default_factory=dict)

    @property
    def shape(self) -> tuple[int, ...]:
        """The numbers of chains and of draws per chain."""
        return next(iter(self.variables.values())).shape[:2]


def result_attrs() -> dict[str, Any]:
    return {
        "created_at": datetime.now(UTC).isoformat(),
        "inference_library": "mnlpm_pymc",
        "inference_library_version": __version__,
        "format_version": FORMAT_VERSION,
        "independent_chains": 1,
    }


def run_attrs(settings: Settings, started: float) -> dict[str, Any]:
    """How a result was sampled. ``started`` is when that began, on the monotonic clock."""
    libraries = {"NumPy": np, "SciPy": scipy, "Numba": numba}
    versions = {name: own.__version__ for name, own in libraries.items()}
    return {
        "sampler": settings.sampler,
        "random_seed": str(settings.random_seed),
        "sampling_arguments": json.dumps({name: getattr(settings, name) for name in _KEPT}),
        "library_versions": json.dumps({"Python": platform.python_version()} | versions),
        "sampling_time": time.monotonic() - started,
    }


def warn_if_interrupted(posterior: Any, approximate: bool) -> None:
    if posterior.attrs.get("interrupted"):
        kept = f"{posterior.sizes['chain']} chain(s) of {posterior.sizes['draw']} draws"
        kept = "the approximation reached so far" if approximate else kept
        warnings.warn(f"The fit was interrupted. The result has {kept}.", stacklevel=3)


def as_fitted(network: MultilayerNetwork, spec: Specification, draws: Draws) -> Fitted:
    """Label the draws, without alignment. MCMC draws gain their total log-likelihood."""
    n_chains, n_draws = draws.shape
    index = {"chain": np.arange(n_chains), "draw": np.arange(n_draws)}
    variables = {n: ((*index, *spec.dims_of(n)), v) for n, v in draws.variables.items()}
    groups = {
        "posterior": xr.Dataset(
            variables, index | spec.coordinates(network), result_attrs() | draws.attrs
        ),
        "sample_stats": xr.Dataset({n: (tuple(index), v) for n, v in draws.stats.items()}, index),
        "constant_data": xr.Dataset({RECORD: (RECORD_DIM, encode(network, spec))}),
    }
    fit = Fitted(network, spec, groups)
    if not fit.approximate and "total_log_likelihood" not in draws.stats:
        total = draws.stats["total_log_likelihood"] = total_log_likelihood(fit)
        groups["sample_stats"]["total_log_likelihood"] = tuple(index), total
    return fit


def finish(fit: Fitted, keep_log_likelihood: bool | None) -> Result:
    """Align in place, and add the observed data and, if wanted and not vast, the log-likelihood.

    Positions and the actors' effects are rounded to single precision, in which the samplers saw
    them. That halves a file.
    """
    fit = aligned_in_place(fit)
    turns = fit.groups.get(ALIGNMENT, xr.Dataset())
    for variable in (*fit.posterior.data_vars.values(), *turns.data_vars.values()):
        for chain in variable.values if is_single(variable) else ():
            chain[...] = chain.astype(np.float32)
    return with_data(fit, keep_log_likelihood)


def with_data(fit: Fitted, keep_log_likelihood: bool | None) -> Result:
    """The result, with the observed data and the log-likelihood as :func:`finish` describes."""
    groups = {name: group for name, group in fit.groups.items() if group.data_vars}
    listed = not fit.approximate or fit.n_observed <= MAX_LISTED_DYADS
    if listed:
        dyads, y = fit.observed
        groups["observed_data"] = fit.per_dyad(y, dyads).to_dataset(name="y")
    modest = listed and fit.n_samples * fit.n_observed <= MAX_POINTWISE_VALUES
    if keep_log_likelihood or (keep_log_likelihood is None and modest):
        groups |= pointwise_groups(fit, groups.get("observed_data"), bool(keep_log_likelihood))
    return make_result(groups)
