"""Every analysis that the page and the tables show, run once for both."""

import weakref
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.analysis.alignment.align import read_aligned
from mnlpm_pymc.analysis.applicability import NO_POSITIONS, NotApplicable
from mnlpm_pymc.analysis.convergence.diagnostics import Diagnosis, diagnose_fit, with_agreement
from mnlpm_pymc.analysis.convergence.monitored import traced_log_likelihood
from mnlpm_pymc.analysis.doubtful_means import collecting_doubts
from mnlpm_pymc.analysis.effects.variance_shares import shares_of
from mnlpm_pymc.analysis.fit_quality.affordable_check import affordable_check
from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.analysis.imputed import imputed_table
from mnlpm_pymc.analysis.intervals import interval_table
from mnlpm_pymc.analysis.outcomes.effects import outcome_table
from mnlpm_pymc.analysis.outcomes.predictions import prediction_table
from mnlpm_pymc.analysis.randomness import seeded
from mnlpm_pymc.analysis.reporting.reporters import rates_table, reporter_effects
from mnlpm_pymc.analysis.reporting.true_network import true_network_table
from mnlpm_pymc.analysis.structure.correlation import (
    MEAN_FIELD_BIAS,
    affordable_correlation,
    read_for_correlation,
)
from mnlpm_pymc.analysis.structure.dimensions import dimensions_in_use
from mnlpm_pymc.analysis.structure.groups import affordable_groups
from mnlpm_pymc.analysis.structure.perception import perceived_degrees, perception
from mnlpm_pymc.analysis.structure.reciprocity import reciprocity_table
from mnlpm_pymc.analysis.structure.space import Space, spaces_of
from mnlpm_pymc.analysis.subsets.limits import is_large
from mnlpm_pymc.compat import Result, groups_of, make_result
from mnlpm_pymc.model.changes import Changes
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.plots.coefficients import coefficient_tables
from mnlpm_pymc.sampler_names import recorded_sampler

from .change import find_change, find_memory
from .effects import effect_tables
from .limits import thinned
from .pairwise import pairwise_analyses
from .variances import relations_table, variance_names

_TRUE_NETWORKS = 400


@dataclass(frozen=True)
class Findings:
    """Summaries only: nothing here keeps the draws alive.

    ``found`` has each analysis that ran, and ``left_out`` the reason for each that could not.
    ``spaces`` is keyed by the layer's number, and by None for the overall positions. A
    ``large`` fit has too many pairs to visit them all. ``doubts`` are those about each
    analysis's expected values.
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
    changes: Changes
    doubts: dict[str, list[str]]

    @property
    def one_approximate_chain(self) -> bool:
        """Whether it is a fit that has no R-hat or ESS."""
        return self.diagnosis.approximate and self.shape[0] == 1


def _correlation(idata: Result, fit: Fitted) -> pd.DataFrame:
    # Observed groups each rotate on their own, so their coordinates cannot be compared.
    shared_axes = fit.spec.pooled and not fit.spec.learns_dependence and not fit.network.groups
    method = "max" if shared_axes else "distance"
    if read_for_correlation(idata, method)[0].mean_field:
        raise NotApplicable(MEAN_FIELD_BIAS)
    return affordable_correlation(thinned(fit), method).assign(method=method)


def _analyses(fit: Fitted) -> dict[str, Callable[[], Any]]:
    """A function for each analysis to try, by name. Those of unused model options are omitted."""
    idata, network = make_result(fit.groups), fit.network
    analyses = pairwise_analyses(fit) | {
        "correlation": lambda: _correlation(idata, fit),
        "perception": lambda: (interval_table(perception(idata)), perceived_degrees(network)),
        "groups": lambda: affordable_groups(fit),
        "checks": lambda: affordable_check(fit),
    }
    if not fit.approximate or traced_log_likelihood(fit) is not None:
        analyses["trace"] = lambda: np.array(traced_log_likelihood(fit))
    if fit.spec.covariates:
        analyses["coefficients"] = lambda: coefficient_tables(fit)
        analyses["effects"] = lambda: effect_tables(fit)
    if fit.spec.outcome:
        analyses["outcome_effects"] = lambda: outcome_table(fit, 0.95)
        analyses["predicted_outcomes"] = lambda: prediction_table(fit, 0.95, seeded())
    if fit.layers_with_errors:
        analyses["true_network"] = lambda: true_network_table(fit, _TRUE_NETWORKS, seeded())
        analyses["reporters"] = lambda: rates_table(fit)
    if fit.spec.reporter_covariates:
        analyses["reporter_effects"] = lambda: reporter_effects(fit)
    analyses["variance_shares"] = lambda: shares_of(fit)
    if variance_names(fit):
        analyses["social_relations"] = lambda: relations_table(fit)
    if fit.spec.dims_of("imputed_score"):
        analyses["imputed"] = lambda: imputed_table(fit)
    if fit.spec.reciprocity:
        analyses["reciprocity"] = lambda: reciprocity_table(fit)
    if network.n_times > 1:
        analyses["movement"] = lambda: find_change(fit)
    if fit.spec.memory:
        analyses["memory"] = lambda: find_memory(fit)
    if fit.spec.shrinkage:
        scales = fit.posterior["dimension_scale"]
        analyses["dimensions"] = lambda: (dimensions_in_use(idata), interval_table(scales))
    return analyses


def _analyse(fit: Fitted) -> Findings:
    network, found, left_out, doubts = fit.network, {}, {}, {}
    for name, analysis in _analyses(fit).items():
        try:
            with collecting_doubts() as doubts[name]:
                found[name] = analysis()
        except NotApplicable as refusal:
            left_out[name] = str(refusal)
    layers = range(network.n_layers)
    if fit.spec.K:
        spaces = spaces_of(fit, [None, *layers] if fit.spec.pooled else [*layers])
    else:
        spaces, left_out = {}, {"positions": NO_POSITIONS} | left_out
    attrs, diagnosis = dict(fit.posterior.attrs), with_agreement(diagnose_fit(fit), fit)
    if sampler := recorded_sampler(attrs):
        attrs["sampler"] = sampler
    attrs["mean_field"] = fit.mean_field
    attrs["can_diverge"] = "diverging" in fit.groups.get("sample_stats", ())
    attrs["draws_used"] = thinned(fit, rough=True).n_samples, thinned(fit).n_samples
    return Findings(
        network=network,
        spec=fit.spec,
        shape=fit.shape,
        attrs=attrs,
        large=is_large(fit),
        diagnosis=diagnosis,
        spaces=spaces,
        found=found,
        left_out=left_out,
        changes=fit.changes,
        doubts=doubts,
    )


def _fingerprint(idata: Result) -> tuple[Any, ...]:
    """Checksums of the result's arrays, and its attributes: a key that changes with any edit."""
    groups = groups_of(idata)
    names = "posterior", "sample_stats", "constant_data", "observed_data"
    read = [groups[name] for name in names if name in groups]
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
