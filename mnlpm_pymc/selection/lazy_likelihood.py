"""A pointwise log-likelihood that takes no memory until something reads it."""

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
        self.shape, self.dtype = (*fit.shape, fit.network.n_observed), np.dtype(float)

    def __deepcopy__(self, memo: Any) -> "_LogLikelihood":
        return self

    def __getitem__(self, key: Any) -> Any:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[Any, ...]) -> Floats:
        values = np.empty(self.shape)
        for part, chunk in Fitted(*self.parts).log_likelihoods():
            values[..., part] = chunk.reshape(*self.shape[:2], -1)
        return values[key]


def with_log_likelihood(idata: Result, stored: bool) -> Result:
    """The fit with the group that ``az.loo`` and ``az.compare`` read, in memory if ``stored``."""
    fit = read_fit(idata)
    dyads, y = fit.observed
    observed = fit.groups.get("observed_data") or fit.per_dyad(y, dyads).to_dataset(name="y")
    values = indexing.LazilyIndexedArray(_LogLikelihood(fit))
    group = xr.Dataset(
        {"y": xr.Variable(("chain", "draw", "dyad"), values)},
        {**observed.coords, "chain": fit.posterior.chain, "draw": fit.posterior.draw},
    )
    added = {"observed_data": observed, "log_likelihood": group.load() if stored else group}
    return make_result(fit.groups | added, idata.attrs)
