"""Binary ties that depend on the rest of their pair and, under a cap, on their sender's others.

``coupling.py`` states the distribution of a pair's would-be ties, and ``choices.py`` which of them
are named.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import expit, log_expit

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.kernels.predictions.choices import (
    NAMED,
    OPEN,
    UNNAMED,
    log_odds_of_naming,
    naming_chances,
)
from mnlpm_pymc.kernels.predictions.conditionals import conditional_log_odds
from mnlpm_pymc.model.lazy_draws import LazyDraws
from mnlpm_pymc.model.parts.roles import Variables
from mnlpm_pymc.network.dyads import distinct_pairs, whole_pairs

from .choices import Choices
from .coupling import draw_pairs
from .interface import GraphForm, PairLikelihood, Results

#: Draws times dyads in one result, and in one call of the kernel.
_RESULT, _WORKING = 4_000_000, 200_000
_FEWEST_PAIRS = 16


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


#: Turns the log odds (draw, dyad) of would-be ties into a result, given the dyads' states.
_Finish = Callable[[Floats, Integers, _Sender | None], Floats]


class DependentTies(PairLikelihood):
    @cached_property
    def choices(self) -> Choices | None:
        return Choices(self.network, self.spec.max_choices) if self.spec.max_choices else None

    def chances(
        self, draws: LazyDraws, dyads: Integers, given: bool = True, new: LazyDraws | None = None
    ) -> Results:
        for places, chance in self._conditionals(draws, dyads, self._chance, given, new):
            if self.spec.covariates:  # a dyad whose own covariate is missing has no prediction
                chance[:, np.isnan(self.predictor(draws.at(slice(1)), dyads[places])[0])] = np.nan
            yield places, chance

    def log_likelihoods(self, draws: LazyDraws, dyads: Integers) -> Results:
        # A dyad whose sender named others with every choice is certain, and ArviZ's LOO refuses a
        # constant. An even ripple, far below any error, stands in for its zeros.
        ripple = -1e-9 * (np.arange(draws.n_draws)[:, None] * 0.618034 % 1)
        for places, terms in self._conditionals(draws, dyads, self._log_likelihood, True, None):
            terms[:, ~terms.any(axis=0)] = ripple
            yield places, terms

    def simulate(self, draws: LazyDraws, dyads: Integers, rng: np.random.Generator) -> Any:
        table, cells = self.pair_table(dyads)
        coupling = self.spec.coupling(draws, self.index.n_layers)
        return draw_pairs(self.filled_predictor(draws, table), coupling, rng)[:, *cells]

    def in_graph(self, variables: Variables, dyads: Integers, predictor: Any) -> GraphForm:
        from mnlpm_pymc.model.graph.dependent_ties import dependent_ties

        table, cells = self.pair_table(dyads)
        x = predictor[self.index.place(table.reshape(-1, 3)).reshape(table.shape[:3])]
        coupling = self.spec.coupling(variables, self.index.n_layers)
        return dependent_ties(table, cells, x, coupling, self.choices, variables)

    def pair_table(self, dyads: Integers) -> tuple[Integers, tuple[Integers, ...]]:
        """The rows (layer, arc, pair, 3) of the dyads' whole pairs, and each dyad's cell there."""
        pairs, pair = distinct_pairs(dyads, self.index.n_appearances)
        arc = (dyads[:, 1] > dyads[:, 2]).astype(np.int64)
        table = whole_pairs(pairs, self.index.n_layers, len(self.spec.roles))
        return table, (dyads[:, 0], arc, pair)

    def _chance(self, log_odds: Floats, state: Integers, sender: _Sender | None) -> Floats:
        if not (self.choices and sender):
            return expit(log_odds)
        rows = np.column_stack(np.broadcast_arrays(sender.layer, sender.source, sender.targets))
        on_offer = self.index.present[sender.layer, sender.targets] & self.index.same_group(rows)
        odds, hidden = np.exp(np.minimum(log_odds, 30)) * on_offer, state == OPEN
        cap = self.choices.whole(sender.layer, sender.source, named=0)
        in_a_replica = naming_chances(odds, np.full_like(state, OPEN), cap)
        if hidden.all() or not hidden.any():
            return in_a_replica
        cap = self.choices.whole(sender.layer, sender.source, named=np.sum(state == NAMED))
        return np.where(hidden, naming_chances(odds, state, cap), in_a_replica)

    def _log_likelihood(self, log_odds: Floats, state: Integers, sender: _Sender | None) -> Floats:
        if self.choices and sender:
            cap = self.choices.chances(sender.layer, sender.source)
            log_odds = log_odds_of_naming(log_odds.copy(), state, cap)
        return log_expit(np.where(state == NAMED, log_odds, -log_odds))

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
        cells_per_pair = self.index.n_layers * len(self.spec.roles)
        step = max(_FEWEST_PAIRS, min(_RESULT // n_draws, _WORKING) // cells_per_pair)
        order = np.argsort(pair, kind="stable")
        bounds = np.searchsorted(pair[order], np.arange(step, len(pairs), step))
        for start, places in zip(range(0, len(pairs), step), np.split(order, bounds), strict=False):
            yield _Batch(places, pairs[start : start + step], arc[places], pair[places] - start)

    def _conditionals(
        self, draws: LazyDraws, dyads: Integers, finish: _Finish, given: bool, new: LazyDraws | None
    ) -> Results:
        n_layers, n_draws = self.index.n_layers, draws.n_draws
        is_binary = np.isin(np.arange(n_layers), self.layers)[:, None, None]
        copies = [draws] if new is None else [draws, new]
        for batch in self._by_sender(dyads) if self.choices else self._by_pair(dyads, n_draws):
            table = whole_pairs(batch.pairs, n_layers, len(self.spec.roles))
            unknown = np.full(table.shape[:3], OPEN)
            evidence = np.where(is_binary, self.index.states(table), OPEN) if given else unknown
            state = evidence if new is None else unknown
            out = np.empty((n_draws, len(batch.places)))
            step = max(1, _WORKING // state.size)
            for start in range(0, n_draws, step):
                some = slice(start, start + step)
                log_odds = self._log_odds([copy.at(some) for copy in copies], table, evidence)
                out[some] = self._finished(batch, dyads[batch.places, 0], log_odds, state, finish)
            yield batch.places, out

    def _finished(
        self, batch: _Batch, layer: Integers, log_odds: Floats, state: Integers, finish: _Finish
    ) -> Floats:
        """The result (draw, place) for the wanted dyads of a batch, which are in ``layer``."""
        if not self.choices:
            cells = layer, batch.arc, batch.pair
            return finish(log_odds[:, *cells], state[cells], None)
        out, source = np.empty((len(log_odds), len(layer))), batch.pairs[0, 0]
        for j in np.unique(layer):
            sender = _Sender(j, source, batch.pairs[:, 1]) if self.choices.caps[j, source] else None
            to_everybody = finish(log_odds[:, j, 0], state[j, 0], sender)
            out[:, layer == j] = to_everybody[:, batch.pair[layer == j]]
        return out

    def _log_odds(self, copies: list[LazyDraws], table: Integers, state: Integers) -> Floats:
        """The log odds (draw, layer, arc, pair) of each would-be tie, given the rest of its pair.

        The first of ``copies`` has the fitted layers, whose ``state`` is known. If a second has
        further layers, the result is for those.
        """
        n_layers = len(state)
        x = np.hstack([self.filled_predictor(copy, table) for copy in copies])
        known = np.full(x.shape[1:], OPEN)
        known[:n_layers] = state
        known[list(self.spec.undirected_layers), 1:] = OPEN
        # The chance of what was seen of each cell, without a would-be tie and with one.
        if_none, if_tie = 1.0 * (known != NAMED)[None], 1.0 * (known != UNNAMED)[None]
        if self.choices:
            row = self.choices.row_of[table[..., 0], table[..., 1]]
            if (censored := (row >= 0) & (state == UNNAMED)).any():
                rows, place = np.unique(row[censored], return_inverse=True)
                passed = self.choices.passed(copies[0]["choice_cutoff"][:, rows], rows)
                if_tie = np.repeat(if_tie, len(x), axis=0)
                if_tie[:, :n_layers][:, censored] = passed[:, place]
        couplings = [self.spec.coupling(copy, n_layers) for copy in copies]
        ratios, odds, lifts, slopes = zip(*(each.tables() for each in couplings), strict=True)
        parameters = np.hstack(ratios), odds[0], np.concatenate(lifts, axis=2), slopes[0]
        arrays = map(np.ascontiguousarray, (x, if_none, if_tie, *parameters))
        gate_share = np.pad(couplings[0].gate_share, (0, x.shape[1] - n_layers))
        logistic = self.spec.link == "logit"
        log_odds = conditional_log_odds(*arrays, logistic=logistic, gate_share=gate_share)
        return log_odds[:, -n_layers:]
