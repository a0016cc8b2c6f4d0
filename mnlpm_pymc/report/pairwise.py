"""The findings that need pairs of actors: all that could be observed, or a sample of them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.analysis.fit_quality.criteria import WaicEstimate, estimate_waics
from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.analysis.prediction.consensus import consensus_at, shares_at
from mnlpm_pymc.analysis.prediction.matrices import (
    Matrices,
    Values,
    consensus_matrices,
    layer_matrices,
)
from mnlpm_pymc.analysis.prediction.probabilities import (
    explain_gaps,
    mean_values,
    probabilities_from_densities,
)
from mnlpm_pymc.analysis.prediction.shortlists import (
    forecast_of,
    shortlisted_forecast,
    shortlisted_links,
    top_links,
)
from mnlpm_pymc.analysis.randomness import seeded
from mnlpm_pymc.analysis.subsets.limits import is_large
from mnlpm_pymc.analysis.subsets.weighted import WeightedDyads
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.network.dyads import look_up

from .limits import thinned

TOP_LINKS = 100


@dataclass(frozen=True)
class Pairwise:
    """The matrices to draw, and the ``columns`` of a table with a row for each of ``rows``.

    ``rows`` are dyads or pairs. A large fit has no such table.
    """

    pictured: list[Matrices]
    rows: Integers | None = None
    columns: dict[str, Floats] | None = None


def _lookup(rows: Integers, values: Floats, n_ends: int) -> Values:
    """A function that gives the ``values`` of dyads, or of pairs, that are among ``rows``."""

    def dyads(own: Integers) -> Integers:
        return np.pad(own, ((0, 0), (3 - own.shape[1], 0)))

    return lambda wanted: look_up(dyads(wanted), dyads(rows), values, n_ends)


def _waic_table(estimates: dict[str, WaicEstimate]) -> pd.DataFrame:
    """A row for each penalty."""
    rows = [
        (e.waic, e.se, e.p_waic, e.sampling_error, len(e.pointwise)) for e in estimates.values()
    ]
    return pd.DataFrame(rows, list(estimates), ["waic", "se", "p_waic", "sampling_error", "dyads"])


class _AllPairs:
    """The analyses, computed on every pair of actors."""

    def __init__(self, fit: Fitted) -> None:
        self.fit, self.network = fit, fit.network
        self.thinned_fit, self.rough_fit = thinned(fit), thinned(fit, rough=True)
        # Probabilities come with WAIC, except under a cap, where they need a costly pass.
        self.for_ties = self.rough_fit if fit.spec.max_choices else self.thinned_fit

    def _layer_matrices(self, means: Values) -> list[Matrices]:
        network = self.network
        return layer_matrices(self.fit, range(network.n_layers), network.n_times - 1, means)

    @cached_property
    def _dyads(self) -> Integers:
        return self.network._index.listed()

    @cached_property
    def _waics(self) -> dict[str, WaicEstimate]:
        return estimate_waics(self.thinned_fit, WeightedDyads.every(self.thinned_fit))

    @cached_property
    def _probabilities(self) -> Floats:
        densities = self._waics["paper"].log_densities
        return probabilities_from_densities(self.for_ties, self._dyads, densities)

    def waic(self) -> pd.DataFrame:
        return _waic_table(self._waics)[["waic", "se", "p_waic"]]

    def consensus(self) -> Pairwise:
        network = self.network
        pairs = self.fit.index.pairs.all()
        columns = {
            "consensus": consensus_at(self.rough_fit, pairs, calibrated=False),
            "observed_share": shares_at(network, pairs),
            "calibrated": consensus_at(self.fit, pairs, calibrated=True),
        }
        known = _lookup(pairs, columns["calibrated"], network.n_actors)
        return Pairwise([consensus_matrices(self.fit, known)], pairs, columns)

    def probabilities(self) -> Pairwise:
        columns = {"probability": self._probabilities}
        if self.network.valued:
            columns["expected"] = mean_values(self.for_ties, self._dyads)
        known = _lookup(
            self._dyads,
            columns.get("expected", self._probabilities),
            self.network._index.n_appearances,
        )
        return Pairwise(self._layer_matrices(known), self._dyads, columns)

    def links(self) -> pd.DataFrame:
        return top_links(self.for_ties, self._dyads, self._probabilities, TOP_LINKS)

    def forecast(self) -> pd.DataFrame:
        return forecast_of(self.thinned_fit, self._dyads[self._dyads[:, 1] < self.network.n_actors])


class _SampledPairs(_AllPairs):
    """The same analyses for a large fit, on samples and shortlists of pairs."""

    def waic(self) -> pd.DataFrame:
        return _waic_table(estimate_waics(self.fit, WeightedDyads.sample(self.fit, seeded())))

    def consensus(self) -> Pairwise:
        return Pairwise([consensus_matrices(self.fit, lambda x: consensus_at(self.fit, x, True))])

    def probabilities(self) -> Pairwise:
        return Pairwise(self._layer_matrices(lambda dyads: mean_values(self.fit, dyads)))

    def links(self) -> pd.DataFrame:
        return shortlisted_links(self.fit, TOP_LINKS, seeded())

    def forecast(self) -> pd.DataFrame:
        return shortlisted_forecast(self.fit, seeded())


def pairwise_analyses(fit: Fitted) -> dict[str, Callable[[], Any]]:
    """A function for each analysis of an aligned fit, by its name in ``Findings.found``."""
    explain_gaps(fit, fit.index.unobserved)
    source = (_SampledPairs if is_large(fit) else _AllPairs)(fit)
    names = ["waic", "consensus", "probabilities", "links"]
    if fit.network.n_times > 1:
        names.append("forecast")
    return {name: getattr(source, name) for name in names}
