"""The one module that knows how ArviZ 0.x (with PyMC 5) and ArviZ 1.x (with PyMC 6) differ."""

import warnings
from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr

USES_DATATREE = not version("arviz").startswith("0.")
#: The quantile, and its mirror image, whose ESS ArviZ calls that of the tails by default.
ESS_TAIL = 0.11 if USES_DATATREE else 0.05
#: The fewest draws to which ArviZ fits a Pareto tail.
_SHORTEST_TAIL = 5

#: ``xarray.DataTree`` with ArviZ 1.x, and ``arviz.InferenceData`` before.
Result = Any


def arviz() -> Any:
    """Import ArviZ late, and without the notice that 0.x prints about 1.x."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)
        import arviz

    return arviz


def make_result(groups: Mapping[str, xr.Dataset], attrs: Mapping[str, Any] | None = None) -> Result:
    """ArviZ's own object, from named groups."""
    if USES_DATATREE:
        return xr.DataTree.from_dict({"/": xr.Dataset(attrs=attrs), **groups})
    return arviz().InferenceData(attrs=dict(attrs or {}), **groups)


def groups_of(idata: Result) -> dict[str, xr.Dataset]:
    """The groups of either kind of result. The data are shared, not copied."""
    if isinstance(idata, xr.DataTree):
        return {name: child.to_dataset() for name, child in idata.children.items()}
    if type(idata).__name__ == "InferenceData":
        return {name: idata[name] for name in idata.groups()}
    raise TypeError(
        f"Expected the result of fit, load or pm.sample, not {type(idata).__name__}. "
        "To open a saved fit, call load(path) first."
    )


def loo_pointwise(log_likelihood: xr.DataArray, reff: float) -> tuple[Any, Any]:
    """ArviZ's PSIS-LOO for (chain, draw, dyad) values: the elpd and Pareto k of each dyad."""
    try:
        return _smoothed_loo(log_likelihood, reff)
    except ValueError as error:
        if "tail values are the same" not in str(error):
            raise
    # A chain that stood still leaves a flat tail, which ArviZ 1.x refuses. Such a dyad gets plain
    # importance sampling and an infinite k, as ArviZ 0.x gives one whose tail is too short.
    values = np.sort(log_likelihood.values.reshape(-1, log_likelihood.sizes["dyad"]), axis=0)
    flat = values[_SHORTEST_TAIL - 1] - values[0] < 1e-12
    elpd = values[0] - np.log(np.exp(values[0] - values).mean(axis=0))
    shape = np.full(len(flat), np.inf)
    if not flat.all():
        elpd[~flat], shape[~flat] = _smoothed_loo(log_likelihood.isel(dyad=~flat), reff)
    return elpd, shape


def _smoothed_loo(log_likelihood: xr.DataArray, reff: float) -> tuple[Any, Any]:
    data = log_likelihood.to_dataset(name="y")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the caller warns once for all chunks
        groups = {"posterior": data, "log_likelihood": data}
        found = arviz().loo(make_result(groups), pointwise=True, reff=reff)
    return found.elpd_i if USES_DATATREE else found.loo_i, found.pareto_k


def make_loo(elpd: float, p: float, elpd_i: xr.DataArray, **common: Any) -> Any:
    """The object that ``az.loo`` returns, and that ``az.compare`` accepts."""
    common["se"] = float(elpd_i.size * elpd_i.var(ddof=int(USES_DATATREE))) ** 0.5
    if USES_DATATREE:
        from arviz_stats import utils

        if hasattr(utils, "ELPDDataLOO"):
            return utils.ELPDDataLOO(elpd=elpd, p=p, elpd_i=elpd_i, scale="log", **common)
        common["kind"] = "loo"
        return utils.ELPDData(elpd=elpd, p=p, elpd_i=elpd_i, scale="log", **common)
    fields = {"elpd_loo": elpd, "se": common["se"], "p_loo": p}
    fields |= {name: common[name] for name in ("n_samples", "n_data_points", "warning")}
    fields |= {"loo_i": elpd_i, "pareto_k": common["pareto_k"], "scale": "log"}
    fields |= {"good_k": common["good_k"]}
    return arviz().ELPDData(data=list(fields.values()), index=list(fields))


def loo_parts(loo: Any) -> tuple[xr.DataArray, float]:
    """The pointwise elpd and the effective number of parameters of a LOO result."""
    return (loo.elpd_i, loo.p) if USES_DATATREE else (loo.loo_i, loo.p_loo)
