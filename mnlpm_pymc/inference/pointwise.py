"""The pointwise log-likelihood, which need take no memory until something reads it."""

from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from ..analysis.fitted import Fitted, read_fit
from ..compat import Result, make_result
from ..kernels.jit import Floats


class _LogLikelihood(BackendArray):
    """(chain, draw, dyad), worked out from the posterior at every read."""

    def __init__(self, fit: Fitted) -> None:
        self.parts = fit.network, fit.spec, {"posterior": fit.posterior}
        self.shape, self.dtype = (*fit.shape, fit.n_observed), np.dtype(float)

    def __deepcopy__(self, memo: Any) -> "_LogLikelihood":
        return self

    def __getitem__(self, key: Any) -> Any:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self.read)

    def read(self, key: tuple[Any, ...]) -> Floats:
        values = np.empty(self.shape)
        for part, chunk in Fitted(*self.parts).log_likelihoods():
            values[..., part] = chunk.reshape(*self.shape[:2], -1)
        return values[key]


def pointwise_groups(fit: Fitted, observed: Any, stored: bool) -> dict[str, xr.Dataset]:
    """What ``az.loo`` and ``az.compare`` read, in memory if ``stored``."""
    observed = observed or fit.per_dyad(*fit.observed[::-1]).to_dataset(name="y")
    lazy = _LogLikelihood(fit)
    values = lazy.read(()) if stored else indexing.LazilyIndexedArray(lazy)
    coords = {**observed.coords, "chain": fit.posterior.chain, "draw": fit.posterior.draw}
    group = xr.Dataset({"y": xr.Variable(("chain", "draw", "dyad"), values)}, coords)
    return {"observed_data": observed, "log_likelihood": group}


def with_log_likelihood(idata: Result, stored: bool) -> Result:
    fit = read_fit(idata)
    added = pointwise_groups(fit, fit.groups.get("observed_data"), stored)
    return make_result(fit.groups | added, idata.attrs)
