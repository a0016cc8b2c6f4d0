"""The pointwise log-likelihood, which need take no memory until something reads it."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from mnlpm_pymc.analysis.fitted import Fitted, read_copy, read_fit
from mnlpm_pymc.compat import Result, make_result
from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .xarray_internals import is_in_memory, lazy_values

_DIMS, _MARK = ("chain", "draw", "dyad"), {"on_demand": 1}


def _log_likelihood(
    network: MultilayerNetwork, spec: Specification, posterior: xr.Dataset, key: tuple[Any, ...]
) -> Floats:
    """The values (chain, draw, dyad) at a ``key`` of three integers or slices."""
    chain, draw = (k if isinstance(k, slice) else [k] for k in key[:2])
    fit = Fitted(network, spec, {"posterior": posterior.isel(chain=chain, draw=draw)})
    values = np.empty((*fit.shape, fit.n_observed))
    if values.size:
        for places, terms in fit.log_likelihoods():
            values[..., places] = terms.reshape(*fit.shape, -1)
    return values[*(slice(None) if isinstance(k, slice) else 0 for k in key[:2]), key[2]]


def pointwise_groups(
    fit: Fitted, observed: Any, stored: bool, held: bool = True
) -> dict[str, xr.Dataset]:
    """What ``az.loo`` and ``az.compare`` read.

    It is worked out now if ``stored``, when first read if ``held``, and otherwise at every reading.
    """
    observed = observed or fit.per_dyad(*fit.observed[::-1]).to_dataset(name="y")
    read = partial(_log_likelihood, fit.network, fit.spec, fit.posterior)
    if stored:
        y = xr.Variable(_DIMS, read((slice(None),) * 3))
    else:
        y = xr.Variable(_DIMS, lazy_values(read, (*fit.shape, fit.n_observed), held), _MARK)
    coords = {**observed.coords, "chain": fit.posterior.chain, "draw": fit.posterior.draw}
    return {"observed_data": observed, "log_likelihood": xr.Dataset({"y": y}, coords)}


def on_demand(groups: dict[str, xr.Dataset]) -> xr.Dataset:
    """The ``log_likelihood`` group that the other groups give."""
    return pointwise_groups(read_copy(groups, ""), groups["observed_data"], False)["log_likelihood"]


def is_redundant(groups: dict[str, xr.Dataset]) -> bool:
    """Whether ``log_likelihood`` was made on demand, and still is what the other groups give."""
    own = groups.get("log_likelihood")
    if own is None or "y" not in own or own["y"].attrs != _MARK:
        return False
    try:
        again = on_demand(groups)
        some = {} if is_in_memory(own["y"].variable) else {"draw": slice(2)}
        return own.coords.identical(again.coords) and own.isel(some).identical(again.isel(some))
    except (KeyError, ValueError):  # something that it needs was changed or dropped
        return False


def with_log_likelihood(idata: Result, stored: bool) -> Result:
    fit = read_fit(idata)
    added = pointwise_groups(fit, fit.groups.get("observed_data"), stored, held=False)
    return make_result(fit.groups | added, idata.attrs)
