"""Mean predictions over weighted dyads, at other values of the covariates.

A prediction is marginal: it rests on the model's variables, and on no observed tie of its wave.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.cells import PairCells
from mnlpm_pymc.model.lazy_draws import LazyDraws, last
from mnlpm_pymc.model.likelihood.dependent import DependentTies
from mnlpm_pymc.model.likelihood.interface import WORKING
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.dyads import distinct_pairs

from .changes import AS_THEY_ARE, Scenario, Settings

_DRAWS_AT_ONCE = 250
#: Draws times the dyads of one sender's pairs that are held at once.
_MOST_HELD = 2_000_000
#: The places of some dyads, and each scenario's prediction (place, draw) for them.
Batch = tuple[Integers, Iterator[Floats]]
#: What ``DependentTies.would_be_odds`` returns.
Marginal = Callable[[Floats, int], Floats]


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
    """Binary ``dyads`` (n, 3) that depend on the rest of their pairs."""

    def __init__(
        self, models: _Models, ties: DependentTies, marginal: Marginal, dyads: Integers
    ) -> None:
        index, spec = ties.index, ties.spec
        table, self._cells = ties.pair_table(dyads)
        self._predictor, self._marginal = _Predictor(models, table), marginal
        self._as_they_are, self._arcs = self._predictor(AS_THEY_ARE), len(spec.roles)
        self._one_way = spec.directed_layers(index.n_layers * spec.directed)

    def _first_arcs(self, own: Floats, reverse: Floats) -> Floats:
        """Odds (layer, pair, draw), if the second arcs have the predictor ``reverse``."""
        x = own.copy()
        x[self._one_way, 1] = reverse[self._one_way, 1]
        return self._marginal(x, 1)[:, 0]

    def _x(self, settings: Settings) -> Floats:
        return self._predictor(settings) if settings else self._as_they_are

    def odds(self, scenario: Scenario) -> Floats:
        """Those (dyad, draw) of would-be ties."""
        x = self._x(scenario.own)
        if scenario.reverse == scenario.own or self._arcs == 1:
            return self._marginal(x, self._arcs)[self._cells]
        back = self._x(scenario.reverse)
        arcs = self._first_arcs(x, back), self._first_arcs(x[:, ::-1], back[:, ::-1])
        return np.stack(arcs, axis=1)[self._cells]


def _pairs_at_once(models: _Models) -> int:
    per_pair = models.fit.index.n_layers * len(models.fit.spec.roles)
    return max(1, WORKING // (models.draws.n_draws * per_pair))


def _by_pair(
    models: _Models, ties: DependentTies, dyads: Integers, places: Integers
) -> Iterator[Batch]:
    marginal = ties.would_be_odds(models.draws)
    pair = distinct_pairs(dyads[places], ties.index.n_appearances)[1]
    for some in _split(places, pair // _pairs_at_once(models)):
        whole = _WholePairs(models, ties, marginal, dyads[some])
        yield some, (_chance(whole.odds(scenario)) for scenario in models.scenarios)


def _by_sender(
    models: _Models, ties: DependentTies, dyads: Integers, places: Integers
) -> Iterator[Batch]:
    """Under a cap. The senders of one group go together, as they have their pairs in common."""
    index, marginal = ties.index, ties.would_be_odds(models.draws)
    senders, sender = np.unique(dyads[places, 1], return_inverse=True)
    time, actor = np.divmod(senders, index.n_actors)
    order = np.lexsort([index.group_codes[actor], time])
    sizes = np.bincount(index.group_codes)[index.group_codes[actor]]
    batch = (sizes[order].cumsum() // (2 * _pairs_at_once(models)))[np.argsort(order)]
    for some in _split(places, batch[sender]):
        yield some, _named(models, ties, marginal, dyads[some])


def _named(
    models: _Models, ties: DependentTies, marginal: Marginal, dyads: Integers
) -> Iterator[Floats]:
    """A tie is named if it would be one and the cap keeps it, which depends only on its rivals."""
    index, choices = ties.index, ties.choices
    assert choices
    rows = [
        np.column_stack(np.broadcast_arrays(layer, source, index.partners(source)))
        for layer, source in np.unique(dyads[:, :2], axis=0).tolist()
    ]
    every, starts = np.vstack(rows), np.cumsum([0, *map(len, rows)])
    whole, wanted = (
        _WholePairs(models, ties, marginal, every),
        np.searchsorted(index.keys(every), index.keys(dyads)),
    )

    @cache
    def kept(rivals: Scenario) -> Floats:
        odds = whole.odds(rivals).clip(1e-100)
        named = _chance(odds)
        for start, row in zip(starts, rows, strict=False):
            (layer, source), at = row[0, :2], slice(start, start + len(row))
            if choices.caps[layer, source]:
                named[at] = ties.named_in_a_replica(odds[at], layer, source, row[:, 2]).T
        return (named / _chance(odds))[wanted]

    for scenario in models.scenarios:
        yield _chance(whole.odds(scenario)[wanted]) * kept(scenario.of_rivals)


def _split(places: Integers, batch: Integers) -> list[Integers]:
    """The places in each batch."""
    order = np.argsort(batch, kind="stable")
    return np.split(places[order], np.flatnonzero(np.diff(batch[order])) + 1)


def _chance(odds: Floats) -> Floats:
    return odds / (1 + odds)


def _batches(models: _Models, dyads: Integers) -> Iterator[Batch]:
    for likelihood, places in models.fit.likelihood.split(dyads):
        if not isinstance(likelihood, DependentTies):
            yield from _one_by_one(models, dyads, places)
        else:
            yield from (_by_sender if likelihood.choices else _by_pair)(
                models, likelihood, dyads, places
            )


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
