"""A network's ties, their values and its unobserved dyads, checked against its frame."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from . import dyads as dy
from .families import Floats, tidy
from .frame import Frame


@dataclass(frozen=True, eq=False)
class Contents:
    """``ties`` are the dyads whose value is not 0. ``unobserved`` has none of an absent actor.

    Where several people reported a tie, ``spread`` has what each said, as in ``reports.py``.
    """

    frame: Frame
    ties: dy.Rows
    values: Floats
    unobserved: dy.Rows
    spread: "Contents | None" = None

    @classmethod
    def create(cls, frame: Frame, ties: Any, values: Any, unobserved: Any) -> "Contents":
        """From rows as users give them."""
        ties, unobserved = as_dyads(frame, ties, "ties"), as_dyads(frame, unobserved, "unobserved")
        return cls.of_rows(frame, ties, values, unobserved)

    @classmethod
    def of_rows(cls, frame: Frame, ties: dy.Rows, values: Any, unobserved: dy.Rows) -> "Contents":
        """From rows in any order. A value may also be 0, or NaN for an unobserved dyad."""
        n = frame.span
        if values is not None or frame.valued:
            values = _as_values(frame, ties, values)
            unobserved = np.concatenate([unobserved, ties[np.isnan(values)]])
            ties, values = ties[np.abs(values) > 0], values[np.abs(values) > 0]
        if frame.valued:
            ties, values = _in_order(frame, ties, values)
        else:
            ties = dy.canonical(ties, n, frame.one_way)
            values = np.broadcast_to(1.0, len(ties))
        if frame.trials:
            _check_trials(frame, ties, values)
            unobserved = np.concatenate([unobserved, frame.without_trials()])
        unobserved = dy.canonical(unobserved[frame.both_present(unobserved)], n, frame.one_way)
        if len(both := ties[dy.among(ties, unobserved, n)]):
            raise ValueError(f"{frame.name(both[0])} is given both as a tie and as unobserved.")
        _check_present(frame, ties)
        contents = cls(frame, ties, values, unobserved)
        if not contents.count_observed().any():
            raise ValueError("The network has no observed dyad: every pair is missing (NaN).")
        return contents._with_levels()

    def count_observed(self) -> dy.Rows:
        """For each layer. In a directed network every layer has both arcs."""
        return self.observed_by_wave().sum(axis=1)

    def observed_by_wave(self) -> dy.Rows:
        return self.frame.count_by_wave(among_present=True) - self.by_wave(self.unobserved)

    def by_wave(self, rows: dy.Rows, weights: Any = None) -> Any:
        """The number of rows, or the sum of their weights, shape (layer, time)."""
        shape = len(self.frame.layers), self.frame.n_times
        return np.bincount(self.frame.slices(rows), weights, shape[0] * shape[1]).reshape(shape)

    def _with_levels(self) -> "Contents":
        frame, observed, scales = self.frame, self.count_observed(), list(self.frame.scales)
        for j in (j for j, scale in enumerate(scales) if scale.family == "ordinal"):
            values = self.values[self.ties[:, 0] == j]
            zeros = int(observed[j] - len(values))
            seen = np.append(values, 0) if zeros else values
            scales[j] = scales[j].settled(seen, frame.layers[j])
            if zeros and 0 not in scales[j].scores:
                raise ValueError(
                    f"{frame.name(self._first_zero(j))} is 0 or is not listed, and 0 is not among "
                    f"the levels {list(scales[j].levels)}. Add it to levels=. If such pairs are "
                    "unobserved, make them NaN in a matrix, or read a list with unlisted=nan."
                )
        return replace(self, frame=replace(frame, scales=tuple(scales)))

    def _first_zero(self, layer: int) -> dy.Rows:
        frame, n = self.frame, len(self.frame.actors)
        known = np.concatenate([self.ties, self.unobserved])
        time = np.argmax((self.observed_by_wave() - self.by_wave(self.ties))[layer] > 0)
        for source in range(frame.n_rows or n):
            targets = np.arange(0 if frame.one_way[layer] else max(source + 1, frame.n_rows), n)
            rows = np.column_stack(np.broadcast_arrays(layer, source, targets[targets != source]))
            rows[:, 1:] += time * n
            own = known[known[:, 1] == source + time * n]
            if len(zeros := rows[frame.both_present(rows) & ~dy.among(rows, own, frame.span)]):
                break
        return zeros[0]


def as_dyads(frame: Frame, dyads: Any, name: str) -> dy.Rows:
    """Check the rows that a user gave, and return them in the package's form."""
    n, times = len(frame.actors), frame.n_times if frame.timeline else None
    rows = frame.joined(dy.as_rows(dyads, len(frame.layers), n, name, times))
    if frame.modes and len(within := rows[np.equal(*(rows[:, 1:] % n < frame.n_rows).T)]):
        raise ValueError(
            f"{name} has {frame.name(within[0])}, two actors of one mode. Positions count the "
            f"rows first, so the first column is at {frame.n_rows}."
        )
    return rows


def _as_values(frame: Frame, ties: dy.Rows, given: Any) -> Floats:
    values = np.ones(len(ties)) if given is None else np.asarray(given)
    if values.shape != (len(ties),) or values.dtype.kind not in "biuf":
        raise ValueError(
            f"values must be a number for each of the {len(ties):,} ties; got {values.dtype} of "
            f"shape {values.shape}."
        )
    values, order = values.astype(float), np.argsort(ties[:, 0], kind="stable")
    ends = np.searchsorted(ties[order, 0], np.arange(1, len(frame.layers)))
    for scale, own in zip(frame.scales, np.split(order, ends), strict=True):
        if len(wrong := own[scale.impossible(values[own])]):
            problem = scale.complaint(values[wrong[0]], values[own])
            raise ValueError(f"{frame.name(ties[wrong[0]])} {problem}")
    return values


def _in_order(frame: Frame, given: dy.Rows, values: Floats) -> tuple[dy.Rows, Floats]:
    """`dyads.canonical`, with the values."""
    n, edges = frame.span, ~frame.one_way[given[:, 0]]
    ties = dy.canonical(given, n, frame.one_way)
    rows = np.concatenate([given, dy.reverse(given[edges])])
    values = np.append(values, values[edges])
    if not frame.one_way.any():
        rows = dy.upper(rows)
    place, out = np.searchsorted(dy.to_keys(ties, n), dy.to_keys(rows, n)), np.empty(len(ties))
    out[place] = values
    if len(torn := np.flatnonzero(out[place] != values)):
        raise ValueError(
            f"{frame.name(rows[torn[0]])} is given with the values {tidy(values[torn[0]])} and "
            f"{tidy(out[place[torn[0]]])}. Give it one, or pass directed=True if the order matters."
        )
    return ties, np.frombuffer(out.tobytes())


def _check_trials(frame: Frame, ties: dy.Rows, values: Floats) -> None:
    trials = frame.trials_at(ties)
    if len(odd := np.flatnonzero(np.isin(ties[:, 0], [*frame.trials.tables]) & (values > trials))):
        raise ValueError(
            f"{frame.name(ties[odd[0]])} has the value {tidy(values[odd[0]])}, out of "
            f"{tidy(trials[odd[0]])} trials. Correct one of the two."
        )


def _check_present(frame: Frame, ties: dy.Rows) -> None:
    if frame.groups and len(odd := ties[~frame.same_group(ties)]):
        raise ValueError(
            f"{frame.name(odd[0])} has a tie, but within= puts the two in different groups. "
            "Correct their groups, or remove the tie."
        )
    if frame.present is not None and len(odd := ties[~frame.both_present(ties)]):
        layer, source, target = odd[0]
        absent = frame.actors[
            (target if frame.present[layer, source] else source) % len(frame.actors)
        ]
        raise ValueError(
            f"{frame.name(odd[0])} has a tie, but present= leaves {absent!r} out of that layer. "
            "Add the actor there, or remove the tie."
        )
