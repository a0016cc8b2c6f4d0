"""Binary ties of which some are known only through reports, as ``model/reporting`` states.

Chances and simulations are of true ties. A dyad's log-likelihood is that of all its answers. A
repeated name is taken given the first answer, as a wave is given the one before.
"""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.kernels.predictions.choices import NAMED, UNNAMED
from mnlpm_pymc.model.lazy_draws import LazyDraws
from mnlpm_pymc.model.parts.roles import Variables
from mnlpm_pymc.model.reporting.answers import NO, PRIMED, UNASKED, YES
from mnlpm_pymc.model.reporting.rates import Rates
from mnlpm_pymc.network.dyads import reverse, upper, whole_pairs

from .dependent import REPORTED, Conditioner, DependentTies
from .interface import WORKING, Results

#: Evidence beyond this settles a tie, and its exponential can still be multiplied.
_DECISIVE = 100.0


class ReportedTies(DependentTies):
    @cached_property
    def rates(self) -> Rates:
        return Rates.of(self.network, self.spec)

    def is_reported(self, dyads: Integers) -> Any:
        return np.isin(dyads[..., 0], self.rates.answers.layers)

    def states(self, table: Integers) -> Integers:
        return np.where(self.is_reported(table), REPORTED, super().states(table))

    def answered(self, draws: LazyDraws, dyads: Integers) -> Floats:
        """The log probability (true tie, dyad, draw) of all the answers about each dyad."""
        place, *answers = self.rates.answers.about(dyads)
        (respondents, kinds), which = np.unique(answers, axis=1, return_inverse=True)
        shape = len(dyads), len(kinds)
        counts = sparse.csr_array((np.ones(len(place)), (place, which.ravel())), shape)
        return np.array(
            [counts @ np.log(x.T) for x in self.rates.chances(draws, respondents, kinds)]
        )

    def evidence(self, draws: LazyDraws, dyads: Integers) -> Floats:
        none, tie = self.answered(draws, dyads)
        return np.exp((tie - none).clip(-_DECISIVE, _DECISIVE))

    def _odds(self, draws: LazyDraws, dyads: Integers) -> Results:
        """Of a true tie, given all but the dyad's own answers."""
        return self._conditionals(draws, dyads, lambda odds, *rest: odds, True, None)

    def chances(
        self, draws: LazyDraws, dyads: Integers, given: bool = True, new: LazyDraws | None = None
    ) -> Results:
        """If ``given``, it is conditional on the dyad's own reports too."""
        for places, chance in super().chances(draws, dyads, given, new):
            if given and new is None and (own := self.is_reported(dyads[places])).any():
                tie = chance[:, own] * self.evidence(draws, dyads[places][own]).T
                chance[:, own] = tie / (1 - chance[:, own] + tie)
            yield places, chance

    def log_likelihoods(self, draws: LazyDraws, dyads: Integers) -> Results:
        reported = self.is_reported(dyads)
        if len(once := np.flatnonzero(~reported)):
            yield from ((once[n], x) for n, x in super().log_likelihoods(draws, dyads[once]))
        told = np.flatnonzero(reported)
        for places, odds in self._odds(draws, dyads[told]) if len(told) else ():
            none, tie = self.answered(draws, dyads[told[places]]).swapaxes(1, 2)
            ratio = np.exp((tie - none).clip(max=_DECISIVE))
            none = np.maximum(none, tie - _DECISIVE)
            yield told[places], none + np.log((1 + odds * ratio) / (1 + odds))

    def reports_in_graph(self, variables: Variables, table: Integers, cells: Any) -> Any:
        from mnlpm_pymc.model.graph.reported_ties import reports_at

        return reports_at(self.rates, self.as_seen, variables, table, cells)

    def reports(
        self, draws: Variables, dyads: Integers, ties: Any, rng: np.random.Generator
    ) -> dict[int, tuple[Integers, Any]]:
        """New answers about true ``ties`` (draw, dyad), from those who answered before.

        For each sheet: the places of its layer's dyads, and their answers (draw, place). A name
        can be repeated only if both arcs of its pair are among ``dyads``.
        """
        answers, found = self.rates.answers, dict[int, tuple[Integers, Any]]()
        for j in answers.layers:
            places = np.flatnonzero(dyads[:, 0] == j)
            own, keys = dyads[places], self.index.keys(dyads[places])
            for sheet in sorted(
                answers.sheets[j], key=lambda k: answers.first_question(k) is not None
            ):
                respondents, kinds = answers.in_sheet(j, sheet, own)
                distinct, place = np.unique(respondents, return_inverse=True)
                recall, false, repeat = (x[:, place] for x in self.rates.at(draws, distinct))
                chance = np.where(ties[:, places], recall, false)
                if (first := answers.first_question(sheet)) is not None and len(own):
                    order, back = np.argsort(keys), self.index.keys(reverse(own))
                    at = order[np.searchsorted(keys[order], back).clip(max=len(keys) - 1)]
                    chance += (1 - chance) * repeat * (found[first][1][:, at] & (keys[at] == back))
                found[sheet] = places, (rng.random(chance.shape) < chance) & (kinds != UNASKED)
        return found

    def as_seen(
        self, draws: Variables, dyads: Integers, ties: Any, rng: np.random.Generator
    ) -> Any:
        seen = np.where(self.is_reported(dyads), False, ties)
        for places, said in self.reports(draws, dyads, ties, rng).values():
            seen[:, places] += said & (seen[:, places] == 0)
        return seen

    def _pair_odds(self, conditioner: Conditioner, dyads: Integers) -> Floats:
        """The odds (this arc, the reverse, dyad, draw) of true ties, given the other layers."""
        layer, n_arcs, pair = dyads[:, 0], len(self.spec.roles), np.arange(len(dyads))

        def odds(arcs: Integers, other: int) -> Floats:
            table = whole_pairs(arcs[:, 1:], self.index.n_layers, n_arcs)
            state = self.states(table)
            state[layer, :, pair] = other
            return conditioner.odds(table, state)[layer, 0, pair]

        alone = odds(dyads, UNNAMED)
        back = odds(reverse(dyads), UNNAMED) * self.index.one_way[layer, None] if n_arcs > 1 else 0
        both = back * odds(dyads, NAMED) if n_arcs > 1 else 0
        return np.reshape(np.broadcast_arrays(1.0, back, alone, both), (2, 2, *alone.shape))

    def report_chances(self, draws: LazyDraws, rows: Integers) -> Results:
        """That of a yes, given every other answer, at those rows (n, 3) that are in a sheet."""
        answers, step = self.rates.answers, max(1, WORKING // draws.n_draws)
        conditioner = Conditioner(self, [self.arranged(draws, len(rows))])
        for j in answers.layers:
            wanted = np.flatnonzero(np.isin(rows[:, 0], sheets := answers.sheets[j]))
            dyads = answers.gathered(rows[wanted])
            dyads = dyads if self.index.one_way[j] else upper(dyads)
            distinct, which = np.unique(dyads, axis=0, return_inverse=True)
            for start in range(0, len(distinct), step):
                some = distinct[start : start + step]
                own, back = (self.evidence(draws, x) for x in (some, reverse(some)))
                weights = self._pair_odds(conditioner, some)
                weights[1] *= own
                weights[:, 1] *= back
                for sheet in sheets:
                    place = which.ravel() - start
                    chosen = (rows[wanted, 0] == sheet) & (place >= 0) & (place < step)
                    at = place[chosen]
                    yield wanted[chosen], self._yes(draws, sheet, some[at], weights[:, :, at]).T

    def _yes(self, draws: LazyDraws, sheet: int, dyads: Integers, weights: Floats) -> Floats:
        """``weights`` are those of the pair's true ties, given all the answers that there are."""
        answers = self.rates.answers
        if not len(dyads):
            return np.empty((0, draws.n_draws))

        def chances(respondents: Integers, kinds: Integers) -> Floats:
            found = np.array(self.rates.chances(draws, respondents, kinds.clip(0))).swapaxes(1, 2)
            return np.where(kinds[:, None] == UNASKED, 1, found)

        layer = dyads[0, 0]
        respondents, given = answers.in_sheet(layer, sheet, dyads)
        weights = weights / chances(respondents, given)[:, None]
        primed = PRIMED * answers.primed(sheet, dyads)
        no, yes = (weights * chances(respondents, primed + own)[:, None] for own in (NO, YES))
        for second in (k for k in answers.sheets[layer] if answers.first_question(k) == sheet):
            respondents, given = answers.in_sheet(layer, second, reverse(dyads))
            plain = np.where(given == UNASKED, UNASKED, given % PRIMED)
            as_it_was = chances(respondents, given)
            no = no * chances(respondents, plain) / as_it_was
            yes = yes * chances(respondents, plain + PRIMED * (plain != UNASKED)) / as_it_was
        return np.asarray(yes.sum(axis=(0, 1)) / (no + yes).sum(axis=(0, 1)))
