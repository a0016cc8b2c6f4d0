"""Binary ties that depend on the rest of their pair and, under a cap, on their sender's others.

``coupling.py`` states the distribution of a pair's would-be ties, and ``choices.py`` which of them
are named.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.kernels.predictions.choices import (
    NAMED,
    OPEN,
    UNNAMED,
    naming_chances,
    odds_of_naming,
)
from mnlpm_pymc.kernels.predictions.conditionals import condition_odds
from mnlpm_pymc.model.lazy_draws import LazyDraws, last
from mnlpm_pymc.model.parts.roles import Variables
from mnlpm_pymc.network.dyads import distinct_pairs, whole_pairs

from .arithmetic import log_one_plus
from .choices import Choices, count_sent
from .coupling import draw_pairs, draw_pairs_given
from .interface import WORKING, GraphForm, PairLikelihood, Results

#: Draws times dyads of one sender that are held at once.
_RESULT = 4_000_000
#: The state of a cell of which there are only reports, beside those of ``choices``.
REPORTED = 2


@dataclass(frozen=True)
class _Batch:
    """Whole ``pairs`` (n, 2), and the wanted dyads among theirs, by ``arc`` and ``pair``."""

    places: Integers
    pairs: Integers
    arc: Integers
    pair: Integers


@dataclass(frozen=True)
class _Sender:
    """An appearance whose ties in a layer compete for its choices, and those that it may name."""

    layer: int
    source: int
    targets: Integers


#: Turns the odds (dyad, draw) of would-be ties into a result, given the dyads' states.
_Finish = Callable[[Floats, Integers, _Sender | None], Floats]


class DependentTies(PairLikelihood):
    @cached_property
    def choices(self) -> Choices | None:
        return Choices(self.network, self.spec.max_choices) if self.spec.max_choices else None

    def states(self, table: Integers) -> Integers:
        """What was seen of the binary ties at rows (..., 3)."""
        return np.where(np.isin(table[..., 0], self.layers), self.index.states(table), OPEN)

    def evidence(self, draws: LazyDraws, dyads: Integers) -> Floats:
        """For ``REPORTED`` cells: how much likelier (dyad, draw) their answers are with a tie."""
        return np.ones((len(dyads), draws.n_draws))

    def chances(
        self, draws: LazyDraws, dyads: Integers, given: bool = True, new: LazyDraws | None = None
    ) -> Results:
        one_draw = draws.at(slice(1))
        for places, chance in self._conditionals(draws, dyads, self._chance, given, new):
            if self.spec.covariates:  # a dyad whose own covariate is missing has no prediction
                chance[:, np.isnan(self.predictor(one_draw, dyads[places])[0])] = np.nan
            yield places, chance

    def log_likelihoods(self, draws: LazyDraws, dyads: Integers) -> Results:
        # A dyad whose sender named others with every choice is certain, and ArviZ's LOO refuses a
        # constant. An even ripple, far below any error, stands in for its zeros.
        ripple = -1e-9 * (1000 * draws["zeta"].sum(axis=1, keepdims=True) % 1)
        for places, terms in self._conditionals(draws, dyads, self._log_likelihood, True, None):
            terms[:, ~terms.any(axis=0)] = ripple
            yield places, terms

    def simulate(self, draws: LazyDraws, dyads: Integers, rng: np.random.Generator) -> Any:
        table, cells = self.pair_table(dyads)
        coupling = self.spec.coupling(draws, self.index.n_layers)
        x = self.filled_predictor(self.arranged(draws, len(dyads)), table)
        return draw_pairs(x, coupling, rng)[:, *cells]

    def complete(self, draws: LazyDraws, dyads: Integers, rng: np.random.Generator) -> Any:
        table, cells = self.pair_table(dyads)
        state = self.states(table)
        state[list(self.spec.undirected_layers), 1:] = OPEN
        if_tie = np.repeat(1.0 * (state != UNNAMED)[..., None], draws.n_draws, axis=3)
        if_tie[state == REPORTED] = self.evidence(draws, table[state == REPORTED])
        if self.choices and len(self.choices.layer):
            row = self.choices.row_of[table[..., 0], table[..., 1]]
            censored = (row >= 0) & (state == UNNAMED)
            if_tie[censored] = self.choices.passed(draws["choice_cutoff"]).T[row[censored]]
        coupling = self.spec.coupling(draws, self.index.n_layers)
        x, if_none = self.filled_predictor(draws, table), 1.0 * (state != NAMED)[..., None]
        y = draw_pairs_given(x, coupling, if_none, if_tie, rng)[:, *cells]
        if self.choices:
            draw, place = np.nonzero(y)
            layer, source = dyads[place, :2].T
            named = count_sent(self.network, self.index.ties)[layer, source]
            y[draw, place] = self.choices.keep(draw, layer, source, rng, named)
        return y

    def in_graph(self, variables: Variables, dyads: Integers, predictor: Any) -> GraphForm:
        from mnlpm_pymc.model.graph.dependent_ties import dependent_ties

        table, cells = self.pair_table(dyads)
        x = predictor[self.index.place(table.reshape(-1, 3)).reshape(table.shape[:3])]
        coupling = self.spec.coupling(variables, self.index.n_layers)
        reports = self.reports_in_graph(variables, table, cells)
        return dependent_ties(table, cells, x, coupling, self.choices, variables, reports)

    def reports_in_graph(self, variables: Variables, table: Integers, cells: Any) -> Any:
        """The ``Reports`` about some cells of whole pairs, or None."""
        return None

    def pair_table(self, dyads: Integers) -> tuple[Integers, tuple[Integers, ...]]:
        """The rows (layer, arc, pair, 3) of the dyads' whole pairs, and each dyad's cell there."""
        pairs, pair = distinct_pairs(dyads, self.index.n_appearances)
        arc = (dyads[:, 1] > dyads[:, 2]).astype(np.int64)
        table = whole_pairs(pairs, self.index.n_layers, len(self.spec.roles))
        return table, (dyads[:, 0], arc, pair)

    def would_be_odds(self, draws: LazyDraws) -> Callable[[Floats, int], Floats]:
        """A function from predictors (layer, arc, pair, draw) to odds given no observed tie.

        Its second argument is the number of arcs that are wanted.
        """
        return Conditioner(self, [draws]).marginal_odds

    def named_in_a_replica(
        self, odds: Floats, layer: int, source: int, targets: Integers
    ) -> Floats:
        """The chance (draw, target) that a capped sender names each, from would-be ``odds``."""
        assert self.choices
        cap = self.choices.whole(layer, source, named=0)
        odds = self._on_offer(odds, _Sender(layer, source, targets))
        return naming_chances(odds, np.full(len(targets), OPEN), cap)

    def _on_offer(self, odds: Floats, sender: _Sender) -> Floats:
        """Odds (target, draw) as (draw, target), with 0 for those whom the sender cannot name."""
        rows = np.column_stack(np.broadcast_arrays(sender.layer, sender.source, sender.targets))
        on_offer = self.index.present[sender.layer, sender.targets] & self.index.same_group(rows)
        return np.multiply(odds.T, on_offer, order="C")

    def _chance(self, odds: Floats, state: Integers, sender: _Sender | None) -> Floats:
        if not (self.choices and sender):
            return odds / (1 + odds)
        hidden = state == OPEN
        in_a_replica = self.named_in_a_replica(odds, sender.layer, sender.source, sender.targets)
        if hidden.all() or not hidden.any():
            return in_a_replica.T
        cap = self.choices.whole(sender.layer, sender.source, named=np.sum(state == NAMED))
        given_the_named = naming_chances(self._on_offer(odds, sender), state, cap)
        return np.where(hidden, given_the_named, in_a_replica).T

    def _log_likelihood(self, odds: Floats, state: Integers, sender: _Sender | None) -> Floats:
        if self.choices and sender:
            cap = self.choices.chances(sender.layer, sender.source)
            odds = odds_of_naming(np.ascontiguousarray(odds.T), state, cap).T
        with np.errstate(divide="ignore"):
            odds[state == NAMED] = np.minimum(1 / odds[state == NAMED], np.finfo(float).max)
        return -log_one_plus(odds)

    def _by_sender(self, dyads: Integers) -> Iterator[_Batch]:
        """A batch for each sender, with all its pairs, since its ties compete."""
        _, source, target = dyads.T
        order = np.argsort(source, kind="stable")
        for places in np.split(order, np.flatnonzero(np.diff(source[order])) + 1):
            if not len(places):
                continue
            sender = source[places[0]]
            others = np.union1d(self.index.partners(sender), target[places])
            pairs = np.column_stack([np.full(len(others), sender), others])
            pair = np.searchsorted(others, target[places])
            yield _Batch(places, pairs, np.zeros_like(pair), pair)

    def _by_pair(self, dyads: Integers, n_draws: int) -> Iterator[_Batch]:
        layer, source, target = dyads.T
        pairs, pair = distinct_pairs(dyads, self.index.n_appearances)
        arc = ((source > target) & ~np.isin(layer, self.spec.undirected_layers)).astype(np.int64)
        step = max(1, WORKING // (n_draws * self.index.n_layers * len(self.spec.roles)))
        order = np.argsort(pair, kind="stable")
        bounds = np.searchsorted(pair[order], np.arange(step, len(pairs), step))
        for start, places in zip(range(0, len(pairs), step), np.split(order, bounds), strict=False):
            yield _Batch(places, pairs[start : start + step], arc[places], pair[places] - start)

    def _conditionals(
        self, draws: LazyDraws, dyads: Integers, finish: _Finish, given: bool, new: LazyDraws | None
    ) -> Results:
        n_layers, n_draws, roles = self.index.n_layers, draws.n_draws, len(self.spec.roles)
        row = max(map(len, self.index.group_members)) if self.choices else 1
        work = n_layers * roles * len(dyads) * row
        copies = [self.arranged(own, work) for own in (draws, new) if own is not None]
        step = max(1, _RESULT // (n_layers * row))
        if step >= n_draws:
            shares = [Conditioner(self, copies)]
        else:
            some = (slice(start, start + step) for start in range(0, n_draws, step))
            shares = [Conditioner(self, [copy.at(own) for copy in copies]) for own in some]
        for batch in self._by_sender(dyads) if self.choices else self._by_pair(dyads, n_draws):
            table, layer = whole_pairs(batch.pairs, n_layers, roles), dyads[batch.places, 0]
            unknown = np.full(table.shape[:3], OPEN)
            evidence = self.states(table) if given else unknown
            state = evidence if new is None else unknown
            found = [
                self._finished(batch, layer, share.odds(table, evidence), state, finish)
                for share in shares
            ]
            yield batch.places, (np.hstack(found) if len(found) > 1 else found[0]).T

    def _finished(
        self, batch: _Batch, layer: Integers, odds: Floats, state: Integers, finish: _Finish
    ) -> Floats:
        """The result (place, draw) for the wanted dyads of a batch, which are in ``layer``."""
        if not self.choices:
            cells = layer, batch.arc, batch.pair
            return finish(odds[cells], state[cells], None)
        out, source = np.empty((len(layer), odds.shape[3])), batch.pairs[0, 0]
        for j in np.unique(layer):
            sender = _Sender(j, source, batch.pairs[:, 1]) if self.choices.caps[j, source] else None
            out[layer == j] = finish(odds[j, 0], state[j, 0], sender)[batch.pair[layer == j]]
        return out


class Conditioner:
    """Gives the odds of would-be ties, given the rest of their pairs, in some draws.

    The first of ``copies`` has the fitted layers. The odds are for those of a second, if any.
    """

    def __init__(self, ties: DependentTies, copies: list[LazyDraws]) -> None:
        self.ties, self.copies, n_draws = ties, copies, copies[0].n_draws
        couplings = [ties.spec.coupling(copy, ties.index.n_layers) for copy in copies]
        ratios, odds, lifts, slopes = zip(*(each.tables() for each in couplings), strict=True)
        tables = np.vstack(ratios), odds[0], np.hstack(lifts), slopes[0], couplings[0].gate_share
        self.parameters = [*map(np.ascontiguousarray, tables)]
        # The chance that a would-be tie goes unseen: the rows of ``Choices``, then never, always.
        passed = [np.zeros((1, n_draws)), np.ones((1, n_draws))]
        if ties.choices and len(ties.choices.layer):
            passed.insert(0, ties.choices.passed(copies[0]["choice_cutoff"]).T)
        self.passed = np.ascontiguousarray(np.vstack(passed))

    def odds(self, table: Integers, state: Integers) -> Floats:
        """Shape (layer, arc, pair, draw), where the fitted layers are in this ``state``.

        Under a cap it has only the first arcs.
        """
        spec, choices, n_layers = self.ties.spec, self.ties.choices, len(state)
        known = np.full((len(self.copies) * n_layers, *state.shape[1:]), OPEN)
        known[:n_layers] = state
        known[list(spec.undirected_layers), 1:] = OPEN
        rows = len(self.passed) - 2 + (known == OPEN)
        if choices:
            row = choices.row_of[table[..., 0], table[..., 1]]
            censored = (row >= 0) & (state == UNNAMED)
            rows[:n_layers][censored] = row[censored]
        first, arcs, found = len(known) - n_layers, 1 if choices else state.shape[1], []
        step = max(1, WORKING // (self.passed.shape[1] * state[..., 0].size))
        for start in range(0, state.shape[2], step):
            some = np.s_[:, :, start : start + step]
            x = [last(self.ties.filled_predictor(copy, table[some])) for copy in self.copies]
            odds = spec.link_function.odds(np.vstack(x) if first else x[0])
            own, passed, told = rows[some].copy(), self.passed, known[some] == REPORTED
            if told.any():
                own[told] = len(passed) + np.arange(told.sum())
                ratios = self.ties.evidence(self.copies[0], table[some][told[:n_layers]])
                passed = np.vstack([passed, ratios])
            evidence = 1.0 * (known[some] == NAMED), own, passed
            condition_odds(odds, *evidence, *self.parameters, first, arcs)
            found.append(odds[first:, :arcs])
        return np.concatenate(found, axis=2) if len(found) > 1 else found[0]

    def marginal_odds(self, x: Floats, arcs: int) -> Floats:
        """The same for the predictors ``x``, with nothing observed, and for the first ``arcs``."""
        odds = self.ties.spec.link_function.odds(x)
        unseen = np.full(x.shape[:3], len(self.passed) - 1)
        condition_odds(odds, np.zeros(x.shape[:3]), unseen, self.passed, *self.parameters, 0, arcs)
        return odds[:, :arcs]
