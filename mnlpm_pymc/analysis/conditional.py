"""Probabilities of binary ties that depend on each other, given all else that was observed."""

from collections.abc import Callable, Iterator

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
from mnlpm_pymc.model.cells import Cells, PairCells
from mnlpm_pymc.model.dyads import DyadStates, attendance, distinct_pairs, span
from mnlpm_pymc.model.likelihood.choices import Choices
from mnlpm_pymc.model.likelihood.coupling import pair_dyads
from mnlpm_pymc.model.on_demand import OnDemand
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.multilayer import MultilayerNetwork

#: Draws times dyads in one result, and in one call of the kernel.
_RESULT, _WORKING = 4_000_000, 200_000
_FEWEST_PAIRS = 16
#: If an appearance's ties compete for its choices: the layer, itself, and those that it may name.
Sender = tuple[int, int, Integers] | None
#: Turns the log odds (draw, dyad) of would-be ties into a result, given the dyads' states.
Finish = Callable[[Floats, Integers, Sender], Floats]


class Conditional:
    """For a model whose ties are coupled. Results come as (places in ``dyads``, (draw, place))."""

    def __init__(self, network: MultilayerNetwork, spec: Specification) -> None:
        self.network, self.spec, self.states = network, spec, DyadStates(network)
        self._frame = network._frame
        self._choices = choices = Choices(network, spec.max_choices) if spec.max_choices else None
        self._binary = np.array(network.families) == "binary"
        self._row = np.full((network.n_layers, span(network)), -1)
        if choices:
            self._row[choices.layer, choices.actor] = np.arange(len(choices.layer))

    def chances(
        self, values: OnDemand, dyads: Integers, given: bool = True, new: OnDemand | None = None
    ) -> Iterator[tuple[Integers, Floats]]:
        """The probability of each tie, as ``Fitted.chances`` describes."""
        for places, found in self._results(values, dyads, self._chance, given, new):
            if self.spec.covariates:  # a dyad whose own covariate is missing has no prediction
                cells = Cells.listed(self.network.n_actors, dyads[places])
                found += 0 * self.spec.predictor(values.at(slice(1)), cells)
            yield places, found

    def log_likelihoods(
        self, values: OnDemand, dyads: Integers
    ) -> Iterator[tuple[Integers, Floats]]:
        """The log probability of each observed dyad's state, given all the others'."""
        # A dyad whose sender named others with every choice is certain, and ArviZ's LOO refuses a
        # constant. An even ripple, far below any error, stands in for its zeros.
        ripple = -1e-9 * (np.arange(len(values["zeta"]))[:, None] * 0.618034 % 1)
        for places, found in self._results(values, dyads, self._log_likelihood, True, None):
            found[:, ~found.any(axis=0)] = ripple
            yield places, found

    def _chance(self, log_odds: Floats, state: Integers, sender: Sender) -> Floats:
        if not (self._choices and sender):
            return expit(log_odds)
        odds, hidden = np.exp(np.minimum(log_odds, 30)), state == OPEN
        offered = np.column_stack(np.broadcast_arrays(*sender))
        odds *= attendance(self.network)[sender[0], sender[2]] & self._frame.same_group(offered)
        cap = self._choices.whole(*sender[:2], named=0)
        out = naming_chances(odds, np.full_like(state, OPEN), cap)  # as in a replica
        if hidden.all() or not hidden.any():
            return out
        cap = self._choices.whole(*sender[:2], named=np.sum(state == NAMED))
        return np.where(hidden, naming_chances(odds, state, cap), out)

    def _log_likelihood(self, log_odds: Floats, state: Integers, sender: Sender) -> Floats:
        if self._choices and sender:
            log_odds = log_odds_of_naming(
                log_odds.copy(), state, self._choices.chances(*sender[:2])
            )
        return log_expit(np.where(state == NAMED, log_odds, -log_odds))

    def _groups(self, dyads: Integers, n_samples: int) -> Iterator[tuple[Integers, ...]]:
        """Places in ``dyads``, the pairs that they need, and each place's arc and pair."""
        n, (layer, source, target) = self.network.n_actors, dyads.T
        if self._choices:  # an actor's ties compete, so they are worked out together
            order, codes = np.argsort(source, kind="stable"), self._frame.group_codes
            for places in np.split(order, np.flatnonzero(np.diff(source[order])) + 1):
                for own in source[places[:1]]:
                    group = own - own % n + np.flatnonzero(codes == codes[own % n])
                    others = np.union1d(group[group != own], target[places])
                    pair = np.searchsorted(others, target[places])
                    yield places, np.full(len(others), own), others, 0 * pair, pair
            return
        pairs, pair = distinct_pairs(dyads, span(self.network))
        arc = (source > target) & ~np.isin(layer, self.spec.undirected_layers)
        order, cells = np.argsort(pair, kind="stable"), self.network.n_layers * len(self.spec.roles)
        step = max(_FEWEST_PAIRS, min(_RESULT // n_samples, _WORKING) // cells)
        bounds = np.searchsorted(pair[order], np.arange(step, len(pairs), step))
        for start, places in zip(range(0, len(pairs), step), np.split(order, bounds), strict=False):
            first, second = pairs[start : start + step].T
            yield places, first, second, arc[places].astype(np.int64), pair[places] - start

    def _results(
        self, values: OnDemand, dyads: Integers, finish: Finish, given: bool, new: OnDemand | None
    ) -> Iterator[tuple[Integers, Floats]]:
        J, n_samples = self.network.n_layers, len(values["zeta"])
        copies = [values] if new is None else [values, new]
        for places, first, second, arc, pair in self._groups(dyads, n_samples):
            table, layer = pair_dyads(first, second, J, len(self.spec.roles)), dyads[places, 0]
            unknown = np.full(table.shape[:3], OPEN)
            evidence = (
                np.where(self._binary[:, None, None], self.states(table), OPEN)
                if given
                else unknown
            )
            state = evidence if new is None else unknown
            out, step = np.empty((n_samples, len(places))), max(1, _WORKING // state.size)
            for start in range(0, n_samples, step):
                part = slice(start, start + step)
                log_odds = self._log_odds([own.at(part) for own in copies], table, evidence)
                if not self._choices:
                    out[part] = finish(log_odds[:, layer, arc, pair], state[layer, arc, pair], None)
                    continue
                for j in np.unique(layer):
                    sender = (j, first[0], second) if self._choices.caps[j, first[0]] else None
                    found = finish(log_odds[:, j, 0], state[j, 0], sender)
                    out[part, layer == j] = found[:, pair[layer == j]]
            yield places, out

    def _log_odds(self, copies: list[OnDemand], table: Integers, state: Integers) -> Floats:
        """Of each would-be tie (draw, layer, arc, pair) of the last copy, given the rest of its
        pair. ``state`` belongs to the first copy, and nothing is known of a second.
        """
        cells, J = PairCells.listed(self.network.n_actors, table.reshape(-1, 3)), len(state)
        x = np.hstack([self.spec.predictor(own, cells).reshape(-1, *state.shape) for own in copies])
        known = np.full(x.shape[1:], OPEN)
        known[:J] = state
        known[list(self.spec.undirected_layers), 1:] = OPEN
        if_none, if_tie = 1.0 * (known != NAMED)[None], 1.0 * (known != UNNAMED)[None]
        row = self._row[table[..., 0], table[..., 1]]
        if self._choices and (censored := (row >= 0) & (state == UNNAMED)).any():
            rows, place = np.unique(row[censored], return_inverse=True)
            passed = self._choices.passed(copies[0]["choice_cutoff"][:, rows], rows)
            if_tie = np.repeat(if_tie, len(x), axis=0)
            if_tie[:, :J][:, censored] = passed[:, place]
        couplings = [self.spec.coupling(own, J) for own in copies]
        ratios, odds, lifts, slopes = zip(*(own.tables() for own in couplings), strict=True)
        tables = np.hstack(ratios), odds[0], np.concatenate(lifts, axis=2), slopes[0]
        arrays = map(np.ascontiguousarray, (x, if_none, if_tie, *tables))
        shares = np.pad(couplings[0].gate_share, (0, x.shape[1] - J))
        return conditional_log_odds(*arrays, couplings[0].logistic, shares)[:, -J:]
