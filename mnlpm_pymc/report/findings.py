"""Every analysis that the page and the tables show, run once for both."""

import functools
import weakref
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import bdtrc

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
from ..analysis.probabilities import expected_values, tie_probabilities
from ..analysis.reciprocity import reciprocity_table
from ..analysis.space import Space, spaces_of
from ..compat import Result, groups_of, make_result
from ..inference.result import MAX_LISTED_DYADS
from ..kernels.jit import Floats
from ..model.specification import OPTIONS, Specification
from ..network.multilayer import MultilayerNetwork
from ..plots.coefficients import coefficient_tables
from ..selection.recommendation import recommend
from .economy import thinned, top_links

TOP_LINKS = 100
_REPLICAS, _FEWEST_REPLICAS, _REPLICATED_DYADS = 1000, 100, 20_000_000
_PASSES_FOR_WAIC = 4  # few draws bias it, where they only add noise to a mean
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


def beyond_chance(missed: int, checks: int) -> bool:
    """Whether so many 95% intervals would miss less than one time in twenty, if independent."""
    return missed > 0 and bool(bdtrc(missed - 1, checks, 0.05) < 0.05)


def unused_advice(findings: Findings) -> list[str]:
    """The recommended options that the model does without, and K if it has fewer dimensions."""
    advice, spec = recommend(findings.network), findings.spec
    names = [name for name in advice if name in OPTIONS and name != "priors"]
    unused = [n for n in names if advice[n] != getattr(spec, n) == getattr(Specification, n)]
    return unused + [f"K={advice['K']}"] * (advice["K"] > spec.K)


def _consensus(idata: Result, fewer: Result, network: MultilayerNetwork) -> dict[str, Floats]:
    return {
        "consensus": consensus(fewer).values,
        "observed_share": observed_share(network).values,
        "calibrated": consensus(idata, calibrated=True).values,
    }


def _correlation_method(fit: Fitted) -> str:
    return "max" if fit.spec.pooled and not fit.spec.learns_dependence else "distance"


def _correlation(idata: Result, fit: Fitted) -> pd.DataFrame:
    method = _correlation_method(fit)
    if read_for_correlation(idata, method)[0].mean_field:
        raise NotApplicable(VARIATIONAL_BIAS)
    return correlation_summary(idata, method).assign(method=method)


def _analyses(fit: Fitted) -> dict[str, Callable[[], Any]]:
    """What to try. An option that the model does not have needs no mention."""
    idata, network = make_result(fit.groups), fit.network
    few, for_waic = thinned(fit), thinned(fit, _PASSES_FOR_WAIC)
    fewer = make_result(few.groups)
    probabilities = functools.cache(lambda: tie_probabilities(fewer).values)
    analyses: dict[str, Callable[[], Any]] = {
        "waic": lambda: {k: (w.waic, w.se, w.p_waic) for k, w in both_waics(for_waic).items()},
        "consensus": lambda: _consensus(idata, fewer, network),
        "correlation": lambda: _correlation(idata, fit),
        "perception": lambda: (interval_table(perception(idata)), perceived_degrees(network)),
        "groups": lambda: actor_groups(idata),
        "probabilities": probabilities,
        "checks": lambda: _checks(idata, network),
        "links": lambda: predict_links(idata, top=TOP_LINKS),
    }
    if fit.spec.dependent or fit.spec.undirected_layers:
        analyses["links"] = lambda: top_links(few, probabilities(), TOP_LINKS)
    if network.valued:
        analyses["expected"] = lambda: expected_values(fewer).values
    if not fit.approximate:
        analyses["trace"] = lambda: np.array(total_log_likelihood(fit))
    if fit.spec.covariates:
        analyses["coefficients"] = lambda: coefficient_tables(fit)
    if fit.spec.reciprocity:
        analyses["reciprocity"] = lambda: reciprocity_table(fit)
    if fit.spec.shrinkage:
        scales = fit.posterior["dimension_scale"]
        analyses["dimensions"] = lambda: (dimensions_in_use(idata), interval_table(scales))
    return analyses


def _analyse(fit: Fitted) -> Findings:
    network, found, left_out = fit.network, {}, {}
    large = fit.approximate and network.n_dyads > MAX_LISTED_DYADS
    if large:
        names = [*_ALL_PAIRS, *["perception"] * (network.n_layers == network.n_actors)]
        names += ["expected"] * network.valued
        names += ["correlation"] * (_correlation_method(fit) == "distance")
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
    attrs["mean_field"] = fit.mean_field
    attrs["can_diverge"] = "diverging" in fit.groups.get("sample_stats", ())
    attrs["draws_used"] = thinned(fit).n_samples, thinned(fit, _PASSES_FOR_WAIC).n_samples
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
