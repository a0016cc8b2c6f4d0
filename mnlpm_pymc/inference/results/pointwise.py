"""The pointwise log-likelihood, which need take no memory until something reads it."""

from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from mnlpm_pymc.analysis.fitted import Fitted, read_copy, read_fit
from mnlpm_pymc.compat import Result, make_result
from mnlpm_pymc.kernels.compiler.jit import Floats

_DIMS, _MARK = ("chain", "draw", "dyad"), {"on_demand": 1}


class _LogLikelihood(BackendArray):
    """(chain, draw, dyad), worked out from the posterior."""

    def __init__(self, fit: Fitted) -> None:
        self.parts = fit.network, fit.spec, {"posterior": fit.posterior}
        self.shape, self.dtype = (*fit.shape, fit.n_observed), np.dtype(float)

    def __deepcopy__(self, memo: Any) -> "_LogLikelihood":
        return self

    def __getitem__(self, key: Any) -> Any:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self.read)

    def read(self, key: tuple[Any, ...]) -> Floats:
        network, spec, groups = self.parts
        kept = [[k] if isinstance(k, int | np.integer) else k for k in key[:2]]
        fit = Fitted(
            network, spec, {"posterior": groups["posterior"].isel(chain=kept[0], draw=kept[1])}
        )
        values = np.empty((*fit.shape, self.shape[2]))
        for part, chunk in fit.log_likelihoods() if values.size else ():
            values[..., part] = chunk.reshape(*fit.shape, -1)
        return values[*(slice(None) if isinstance(k, slice) else 0 for k in key[:2]), key[2]]


def pointwise_groups(
    fit: Fitted, observed: Any, stored: bool, held: bool = True
) -> dict[str, xr.Dataset]:
    """What ``az.loo`` and ``az.compare`` read.

    It is worked out now if ``stored``, when first read if ``held``, and otherwise at every reading.
    """
    observed = observed or fit.per_dyad(*fit.observed[::-1]).to_dataset(name="y")
    source = _LogLikelihood(fit)
    lazy: Any = indexing.LazilyIndexedArray(source)
    lazy = indexing.MemoryCachedArray(lazy) if held else lazy
    y = xr.Variable(
        _DIMS, source.read((slice(None),) * 3) if stored else lazy, {} if stored else _MARK
    )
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
        some = {} if own["y"].variable._in_memory else {"draw": slice(2)}
        return own.coords.identical(again.coords) and own.isel(some).identical(again.isel(some))
    except (KeyError, ValueError):  # something that it needs was changed or dropped
        return False


def with_log_likelihood(idata: Result, stored: bool) -> Result:
    fit = read_fit(idata)
    added = pointwise_groups(fit, fit.groups.get("observed_data"), stored, held=False)
    return make_result(fit.groups | added, idata.attrs)
