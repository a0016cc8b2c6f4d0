"""Mean predictions over weighted dyads, at other values of the covariates.

A prediction is marginal: it rests on the model's variables, and on no observed tie of its wave.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.cells import PairCells
from mnlpm_pymc.model.lazy_draws import LazyDraws, last
from mnlpm_pymc.model.likelihood.dependent import DependentTies
from mnlpm_pymc.model.likelihood.interface import WORKING
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.dyads import distinct_pairs, whole_pairs

from .changes import AS_THEY_ARE, Scenario, Settings

_DRAWS_AT_ONCE = 250
#: Draws times the dyads of one sender's pairs that are held at once.
_MOST_HELD = 2_000_000
#: The places of some dyads, and each scenario's prediction (place, draw) for them.
Batch = tuple[Integers, Iterator[Floats]]


@dataclass(frozen=True)
class _Models:
    """The fit in some of its draws, and its specification under each of the settings."""

    fit: Fitted
    draws: LazyDraws
    scenarios: Sequence[Scenario]
    specs: dict[Settings, Specification]


class _Predictor:
    """The predictor (..., draw) of rows (..., 3). Terms without covariates are worked out once."""

    def __init__(self, models: _Models, rows: Integers) -> None:
        self._models, self._shape = models, (*rows.shape[:-1], -1)
        self._cells = PairCells.listed(models.fit.index.n_actors, rows.reshape(-1, 3))
        self._rest = self._share(models.fit.spec, of_covariates=False)

    def _share(self, spec: Specification, of_covariates: bool) -> Floats:
        terms = [part for part in spec.terms if part.reads_covariates == of_covariates]
        return last(spec.predictor(self._models.draws, self._cells, terms)).reshape(self._shape)

    def __call__(self, settings: Settings) -> Floats:
        return self._rest + self._share(self._models.specs[settings], of_covariates=True)


def _one_by_one(models: _Models, dyads: Integers, places: Integers) -> Iterator[Batch]:
    """For dyads whose marginal distribution depends on their own predictor alone."""
    spec, step = models.fit.spec, max(1, WORKING // models.draws.n_draws)

    def predictions(some: Integers) -> Iterator[Floats]:
        predictor, layer = _Predictor(models, some), some[:, 0]
        family = next((part for part in spec.valued_parts if layer[0] in part.layers), None)
        for scenario in models.scenarios:
            x = predictor(scenario.own)
            yield (
                family.mean(models.draws, layer, x.T).T if family else spec.link_function.chance(x)
            )

    for j in np.unique(dyads[places, 0]):
        in_layer = places[dyads[places, 0] == j]
        for start in range(0, len(in_layer), step):
            some = in_layer[start : start + step]
            yield some, predictions(dyads[some])


class _WholePairs:
    """For binary ties that depend on the rest of their pair, or on their sender's other choices."""

    def __init__(self, models: _Models, ties: DependentTies) -> None:
        self.models, self.ties, self.spec = models, ties, ties.spec
        self._marginal = ties.would_be_odds(models.draws)
        self._one_way = self.spec.directed_layers(ties.index.n_layers)

    def _predictor(self, pairs: Integers) -> _Predictor:
        table = whole_pairs(pairs, self.ties.index.n_layers, len(self.spec.roles))
        return _Predictor(self.models, table)

    def _first_arcs(self, own: Floats, reverse: Floats) -> Floats:
        """Would-be odds (layer, pair, draw), if the second arcs have the predictor ``reverse``."""
        x = own.copy()
        x[self._one_way, 1] = reverse[self._one_way, 1]
        return self._marginal(x, 1)[:, 0]

    def by_pair(self, dyads: Integers, places: Integers) -> Iterator[Batch]:
        pairs, pair = distinct_pairs(dyads[places], self.ties.index.n_appearances)
        per_pair = self.models.draws.n_draws * self.ties.index.n_layers * len(self.spec.roles)
        step, order = max(1, WORKING // per_pair), np.argsort(pair, kind="stable")
        bounds = np.searchsorted(pair[order], np.arange(step, len(pairs), step))
        for start, at in zip(range(0, len(pairs), step), np.split(order, bounds), strict=True):
            some = places[at]
            yield some, self._of_pairs(pairs[start : start + step], dyads[some], pair[at] - start)

    def _of_pairs(self, pairs: Integers, dyads: Integers, pair: Integers) -> Iterator[Floats]:
        predictor, cells = self._predictor(pairs), (dyads[:, 0], 1 * (dyads[:, 1] > dyads[:, 2]))
        for scenario in self.models.scenarios:
            x = predictor(scenario.own)
            if scenario.reverse == scenario.own or not self.spec.directed:
                odds = self._marginal(x, len(self.spec.roles))
            else:
                back = predictor(scenario.reverse)
                arcs = self._first_arcs(x, back), self._first_arcs(x[:, ::-1], back[:, ::-1])
                odds = np.stack(arcs, axis=1)
            yield _chance(odds[*cells, pair])

    def by_sender(self, dyads: Integers, places: Integers) -> Iterator[Batch]:
        places = places[np.argsort(dyads[places, 1], kind="stable")]
        for some in np.split(places, np.flatnonzero(np.diff(dyads[places, 1])) + 1):
            yield some, self._of_sender(dyads[some])

    def _of_sender(self, dyads: Integers) -> Iterator[Floats]:
        """A tie is named if it would be one and is kept, which depends only on its rivals."""
        source = dyads[0, 1]
        targets = self.ties.index.partners(source)
        predictor = self._predictor(np.column_stack([np.full(len(targets), source), targets]))
        cells = dyads[:, 0], np.searchsorted(targets, dyads[:, 2])

        def odds_in(scenario: Scenario) -> Floats:
            x = predictor(scenario.own)
            same = scenario.reverse == scenario.own
            return self._first_arcs(x, x if same else predictor(scenario.reverse))

        kept: dict[Scenario, Floats] = {}
        for scenario in self.models.scenarios:
            if (rivals := scenario.of_rivals) not in kept:
                kept[rivals] = self._kept(odds_in(rivals), source, targets)[cells]
            yield _chance(odds_in(scenario)[cells]) * kept[rivals]

    def _kept(self, odds: Floats, source: int, targets: Integers) -> Floats:
        """The chance (layer, target, draw) that the cap leaves a would-be tie in place."""
        assert self.ties.choices
        kept = np.ones_like(odds)
        for j in np.flatnonzero(self.ties.choices.caps[:, source]).tolist():
            own = odds[j].clip(1e-100)
            kept[j] = self.ties.named_in_a_replica(own, j, source, targets).T / _chance(own)
        return kept


def _chance(odds: Floats) -> Floats:
    return odds / (1 + odds)


def _batches(models: _Models, dyads: Integers) -> Iterator[Batch]:
    for likelihood, places in models.fit.likelihood.split(dyads):
        if not isinstance(likelihood, DependentTies):
            yield from _one_by_one(models, dyads, places)
        elif likelihood.choices:
            yield from _WholePairs(models, likelihood).by_sender(dyads, places)
        else:
            yield from _WholePairs(models, likelihood).by_pair(dyads, places)


def mean_predictions(
    fit: Fitted,
    draws: LazyDraws,
    scenarios: Sequence[Scenario],
    dyads: Integers,
    weights: Floats,
    subset: Integers,
    n_subsets: int,
) -> Floats:
    """The weighted mean (scenario, draw, subset) of the predictions for ``dyads``.

    ``subset`` is each dyad's. One without any dyad has NaN.
    """
    used = {AS_THEY_ARE} | {s for own in scenarios for s in own.all_settings}
    specs = {settings: fit.spec.with_values(dict(settings)) for settings in used}
    row = max(map(len, fit.index.group_members)) if fit.spec.max_choices else 1
    step = int(np.clip(_MOST_HELD // (2 * fit.index.n_layers * row), 1, _DRAWS_AT_ONCE))
    sums = np.zeros((len(scenarios), n_subsets, draws.n_draws))
    for start in range(0, draws.n_draws, step):
        some = slice(start, start + step)
        arranged = fit.likelihood.binary.arranged(draws.at(some), len(dyads))
        for places, predictions in _batches(_Models(fit, arranged, scenarios, specs), dyads):
            present = np.unique(subset[places])
            shares = (present[:, None] == subset[places]) * weights[places]
            for s, values in enumerate(predictions):
                sums[s, present, some] += shares @ values
    totals = np.bincount(subset, weights, n_subsets)
    return sums.swapaxes(1, 2) / np.where(totals > 0, totals, np.nan)
