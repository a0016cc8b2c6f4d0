"""Every analysis that the page and the tables show, run once for both."""

import weakref
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..analysis.alignment import read_aligned
from ..analysis.applicability import NotApplicable
from ..analysis.checks import predictive_check
from ..analysis.consensus import consensus, observed_share
from ..analysis.correlation import VARIATIONAL_BIAS, correlation_summary, read_for_correlation
from ..analysis.criteria import both_waics, total_log_likelihood
from ..analysis.diagnostics import Diagnosis, diagnose_fit
from ..analysis.dimensions import dimensions_in_use
from ..analysis.fitted import Fitted
from ..analysis.groups import actor_groups
from ..analysis.intervals import interval_table
from ..analysis.links import predict_links
from ..analysis.perception import perceived_degrees, perception
from ..analysis.probabilities import tie_probabilities
from ..analysis.space import Space, spaces_of
from ..compat import Result, groups_of, make_result
from ..inference.result import MAX_LISTED_DYADS
from ..model.specification import Specification
from ..network.multilayer import MultilayerNetwork
from ..plots.coefficients import coefficient_tables

TOP_LINKS = 100
_REPLICAS, _FEWEST_REPLICAS, _REPLICATED_DYADS = 1000, 100, 20_000_000
_ALL_PAIRS = ("waic", "consensus", "probabilities", "checks", "groups", "links")


@dataclass(frozen=True)
class Findings:
    """Summaries only: nothing here keeps the draws alive.

    ``found`` has each analysis that ran, and ``left_out`` the reason for each that could not.
    ``spaces`` is keyed by the layer's number, and by None for the overall positions.
    """

    network: MultilayerNetwork
    spec: Specification
    shape: tuple[int, int]
    attrs: dict[Any, Any]
    large: bool
    diagnosis: Diagnosis
    spaces: dict[int | None, Space]
    found: dict[str, Any]
    left_out: dict[str, str]


def _checks(idata: Result, network: MultilayerNetwork) -> xr.Dataset:
    replicas = int(np.clip(_REPLICATED_DYADS // network.n_dyads, _FEWEST_REPLICAS, _REPLICAS))
    return predictive_check(idata, replicas=replicas, random_seed=0).drop_dims("replica")


def _correlation(idata: Result, fit: Fitted) -> pd.DataFrame:
    method = "max" if fit.spec.pooled and not fit.spec.learns_dependence else "distance"
    if read_for_correlation(idata, method)[0].approximate:
        raise NotApplicable(VARIATIONAL_BIAS)
    return correlation_summary(idata, method).assign(method=method)


def _analyses(fit: Fitted) -> dict[str, Callable[[], Any]]:
    """What to try. An option that the model does not have needs no mention."""
    idata, network = make_result(fit.groups), fit.network
    analyses: dict[str, Callable[[], Any]] = {
        "waic": lambda: {name: (w.waic, w.se, w.p_waic) for name, w in both_waics(fit).items()},
        "consensus": lambda: (consensus(idata).values, observed_share(network).values),
        "correlation": lambda: _correlation(idata, fit),
        "perception": lambda: (interval_table(perception(idata)), perceived_degrees(network)),
        "groups": lambda: actor_groups(idata),
        "probabilities": lambda: tie_probabilities(idata).values,
        "checks": lambda: _checks(idata, network),
        "links": lambda: predict_links(idata, top=TOP_LINKS),
    }
    if not fit.approximate:
        analyses["trace"] = lambda: np.array(total_log_likelihood(fit))
    if fit.spec.covariates:
        analyses["coefficients"] = lambda: coefficient_tables(fit)
    if fit.spec.shrinkage:
        scales = fit.posterior["dimension_scale"]
        analyses["dimensions"] = lambda: (dimensions_in_use(idata), interval_table(scales))
    return analyses


def _analyse(fit: Fitted) -> Findings:
    network, found, left_out = fit.network, {}, {}
    large = fit.approximate and network.n_dyads > MAX_LISTED_DYADS
    if large:
        names = [*_ALL_PAIRS, *["perception"] * (network.n_layers == network.n_actors)]
        reason = f"Every pair of actors would have to be visited: {network.n_dyads:,} dyads."
        left_out = dict.fromkeys(names, reason)
    for name, analysis in _analyses(fit).items():
        if name not in left_out:
            try:
                found[name] = analysis()
            except NotApplicable as refusal:
                left_out[name] = str(refusal)
    spaces = spaces_of(fit, [*[None] * fit.spec.pooled, *range(network.n_layers)])
    attrs, diagnosis = dict(fit.posterior.attrs), diagnose_fit(fit)
    attrs["can_diverge"] = "diverging" in fit.groups.get("sample_stats", ())
    return Findings(network, fit.spec, fit.shape, attrs, large, diagnosis, spaces, found, left_out)


def _fingerprint(idata: Result) -> tuple[Any, ...]:
    """Changes if the result is edited in place."""
    groups = groups_of(idata)
    read = [
        groups[name] for name in ("posterior", "sample_stats", "constant_data") if name in groups
    ]
    sums = [
        (name, v.shape, zlib.crc32(v.values.ravel(order="K").view(np.uint8).data))
        for group in read
        for name, v in group.variables.items()
        if v.dtype.kind != "O"
    ]
    return (*sums, *(repr(group.attrs) for group in read))


_LATEST: dict[tuple[Any, ...], Findings] = {}


def gather(idata: Result) -> Findings:
    """The findings of a result. The latest are kept for as long as that result lives."""
    key = _fingerprint(idata)
    findings = _LATEST.get(key)
    if findings is None:
        _LATEST.clear()
        findings = _LATEST[key] = _analyse(read_aligned(idata))
        weakref.finalize(idata, _LATEST.pop, key, None)
    return findings
