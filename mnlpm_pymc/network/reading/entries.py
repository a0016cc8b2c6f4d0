"""From the entries of a layer, as they were recorded, to one value for each pair."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.notes import note
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Form, Layer, Part, parse_error
from mnlpm_pymc.memory import check_memory
from mnlpm_pymc.network.dyads import Rows
from mnlpm_pymc.network.families import Floats, Scale
from mnlpm_pymc.notices import counted, warn

from .values import meaning_of

#: The families whose repeated entries are events or amounts, and add up.
_ADDITIVE = ("count", "positive")
_SIDES: Any = ("left", "right")


def _same(one: Floats, other: Floats) -> NDArray[np.bool_]:
    return (one == other) | (np.isnan(one) & np.isnan(other))


def _with_gaps(keys: Rows, values: Floats, unobserved: Rows) -> tuple[Rows, Floats]:
    keys, values = np.append(keys, unobserved), np.append(values, np.full(len(unobserved), np.nan))
    order = np.argsort(keys)
    return keys[order], values[order]


class Entries:
    """Settles layers one at a time, and counts what it had to drop, merge or assume.

    A pair's key is ``source * n + target``. With two modes, the first ``n_rows`` actors are rows.
    ``groups`` has a number for each actor, and a pair from two groups has no entry.
    """

    def __init__(
        self, actors: list[Any], n_rows: int, options: Options, list_form: Form, groups: Rows
    ) -> None:
        self.groups, self.across = groups, ""
        self.actors, self.n, self.n_rows = actors, len(actors), n_rows
        self.options, self.list_form = options, list_form
        self.counts: Counter[str] = Counter()
        self.left_out: dict[str, list[Any]] = {}
        self.assumed: dict[str, list[Any]] = {}

    def layer(
        self, part: Part, found: Rows, layer: Layer, scale: Scale, values: Floats, present: Any
    ) -> tuple[Rows, Floats, bool]:
        """The keys whose value is not 0, those values, and whether the layer is directed.

        ``found`` are the places of the part's actors, and ``present`` those of the layer's.
        """
        source, target = found[layer.pairs].T
        off = source != target
        self.counts["loops"] += int((np.isfinite(values[~off]) & (values[~off] != 0)).sum())
        silent = np.setdiff1d(present, source[~np.isnan(values)]) if layer.survey else present[:0]
        apart = self.groups[source] != self.groups[target]
        if (lost := np.flatnonzero(apart & (np.abs(values) > 0))).size:
            self.counts["across"] += len(lost)
            self.across = self.across or self._pair(source[lost[0]] * self.n + target[lost[0]])
        off &= ~apart
        keys, values = (source * self.n + target)[off], values[off]
        lines = None if layer.lines is None else layer.lines[off]
        form, asked = self.list_form if layer.form == "list" else layer.form, self.options.directed
        undirected = form == "undirected" or (form == "arcs" and asked is not None and not asked)
        undirected |= bool(self.n_rows)
        if form == "matrix":
            keys, values = self._completed(keys, values, part.origin, found, scale, present)
        elif scale.family in _ADDITIVE:
            keys, values = self._added(keys, values, undirected)
        lines = lines if len(keys) == off.sum() and scale.family not in _ADDITIVE else None
        self.counts.update(lists=form != "matrix", declared=layer.form != "list")
        keys, values = self._merged(keys, values, undirected, part.origin, layer.name, scale, lines)
        if len(silent):
            advice = "Pass outsiders='drop', or name the groups with within=."
            block = self._block(silent, present, keys, "those who did not respond have", advice)
            keys, values = _with_gaps(keys, values, block)
        if form != "matrix":
            keys, values = self._with_unlisted(keys, values, undirected, layer, scale, present)
        keys, values = keys[values != 0], values[values != 0]
        if undirected and asked:
            keys, values = np.append(keys, self._flip(keys)), np.tile(values, 2)
        lone = keys[:0] if undirected else self._lone(keys, values)
        if asked is not None and not asked and len(lone):
            raise ValueError(
                f"{part.origin}: layer {layer.name!r} is asymmetric but directed=False was "
                f"passed: {self._pair(lone[0])} differs from its reverse. Pass "
                "symmetrize='either' or symmetrize='mutual' instead."
            )
        if asked is None:
            return keys, values, (form == "directed" and not self.n_rows) or len(lone) > 0
        return keys, values, bool(asked)

    def _flip(self, keys: Rows) -> Rows:
        return keys % self.n * self.n + keys // self.n

    def _lone(self, keys: Rows, values: Floats) -> Rows:
        """Those of the sorted keys whose reverse is not among them, or has another value."""
        flipped = self._flip(keys)
        back = np.searchsorted(keys, flipped) % max(len(keys), 1)
        lone = (keys[back] != flipped) | ~_same(values, values[back])
        return np.append(keys[lone & ~np.isnan(values)], keys[lone & np.isnan(values)])

    def _pair(self, key: Any) -> str:
        return repr((self.actors[key // self.n], self.actors[key % self.n]))

    def _block(self, source: Rows, target: Rows, known: Rows, what: str, advice: str) -> Rows:
        """The keys of all dyads from ``source`` to ``target``, but for the ``known`` ones."""
        if self.n_rows:
            source, target = source[source < self.n_rows], target[target >= self.n_rows]
        target = target[np.argsort(self.groups[target], kind="stable")]
        starts, stops = (
            np.searchsorted(self.groups[target], self.groups[source], x) for x in _SIDES
        )
        sizes = stops - starts
        check_memory(100 * int(sizes.sum()), f"Listing the pairs that {what}", advice)
        target = target[np.arange(sizes.sum()) + (stops - sizes.cumsum()).repeat(sizes)]
        source = source.repeat(sizes)
        block = (source * self.n + target)[source != target]
        return block[~np.isin(block, known)]

    def _completed(
        self, keys: Rows, values: Floats, origin: str, found: Rows, scale: Scale, present: Rows
    ) -> tuple[Rows, Floats]:
        """Add a matrix's zeros if they mean something, and the actors that it leaves out."""
        meaning, inside = meaning_of(self.options, scale), np.isin(present, found)
        found, others = present[inside], present[~inside]
        if len(others) and np.isnan(meaning.of(np.nan)):
            self.left_out[origin] = [self.actors[k] for k in others]
        blocks = (found, found, 0.0), (others, present, np.nan), (found, others, np.nan)
        for source, target, recorded in blocks:
            if (value := meaning.of(recorded)) != 0 and len(source) * len(target):
                advice = "Read them as 0, with recode=."
                block = self._block(source, target, keys, f"{origin} leaves out", advice)
                keys, values = np.append(keys, block), np.append(values, np.full(len(block), value))
        return keys, values

    def _with_unlisted(
        self,
        keys: Rows,
        values: Floats,
        undirected: bool,
        layer: Layer,
        scale: Scale,
        present: Rows,
    ) -> tuple[Rows, Floats]:
        """Add the pairs that a list leaves out, if they are unobserved."""
        if self.options.unlisted_unobserved:
            block = self._block(present, present, keys, "are not listed", "Use present= instead.")
            block = block[block < self._flip(block)] if undirected else block
            return _with_gaps(keys, values, block)
        n = np.bincount(self.groups[present])
        rows = np.bincount(self.groups[present], present < self.n_rows, len(n))
        pairs = (rows * (n - rows) if self.n_rows else n * (n - 1) // (1 + undirected)).sum()
        if self.options.unlisted is None and len(keys) < pairs and layer.family is None:
            if scale.family == "continuous":
                self.assumed.setdefault("the value 0", []).append(layer.name)
            elif scale.words and 0 in scale.scores:
                level = scale.levels[scale.scores.index(0)]
                self.assumed.setdefault(f"the level {level!r}", []).append(layer.name)
        return keys, values

    def _added(self, keys: Rows, values: Floats, undirected: bool) -> tuple[Rows, Floats]:
        """One total for each pair. Unobserved entries stay as they are."""

        def totals(keys: Rows, values: Floats) -> tuple[Rows, Floats]:
            distinct, place = np.unique(keys, return_inverse=True)
            self.counts["added"] += len(keys) - len(distinct)
            return distinct, np.bincount(place, values, len(distinct)).astype(float)

        unknown = np.isnan(values)
        own, sums = totals(keys[~unknown], values[~unknown])
        if undirected and len(self._lone(own, sums)):
            own, sums = totals(np.minimum(own, self._flip(own)), sums)
        elif undirected:
            self.counts["mirrored"] += len(own) // 2
        return np.append(own, keys[unknown]), np.append(sums, values[unknown])

    def _merged(
        self,
        given: Rows,
        said: Floats,
        undirected: bool,
        origin: str,
        name: Any,
        scale: Scale,
        lines: Any,
    ) -> tuple[Rows, Floats]:
        """Sort the ``given`` keys with the values ``said`` of them, and keep one entry per pair."""
        keys = np.minimum(given, self._flip(given)) if undirected else given
        # Among repeats a tie wins, and then its absence.
        order = np.argsort(keys * 3 + ~np.isnan(said) + (np.abs(said) > 0), kind="stable")
        keys, values = keys[order], said[order]
        again = keys[1:] == keys[:-1]
        clash = np.flatnonzero(again & ~_same(values[1:], values[:-1]))
        binary = scale.family == "binary"
        if len(clash) and (self.options.threshold is None or not binary):
            raise parse_error(
                origin,
                None if lines is None else lines[order[clash[0] : clash[0] + 2]].max(),
                f"{self._pair(keys[clash[0]])} is listed again in layer {name!r} with "
                "another value. Correct it; or pass directed=True if the order matters, "
                f"{'or ' * (not binary)}layer= if a column tells the rows apart"
                f"{', or threshold=0 to keep any tie' * binary}.",
            )
        repeats = int(again.sum())
        if undirected and repeats:
            # Listing every edge in both orders is a convention, not a slip.
            for kind in np.abs(said) > 0, said == 0, np.isnan(said):
                ordered = np.sort(pd.unique(given[kind]))
                repeats -= 0 if len(self._lone(ordered, 0.0 * ordered)) else len(ordered) // 2
        self.counts.update(repeats=repeats, clashes=len(clash), countable=repeats * binary)
        last = np.append(~again, True)[: len(keys)]
        return keys[last], values[last]

    def report(self, origin: str, ties: Rows, directed: bool) -> None:
        """Warn of everything that is not in the network as it was in the input."""
        counts, options = self.counts, self.options
        changes, notes = [], ""
        if counts["loops"]:
            changes.append(f"dropped {counted(counts['loops'], 'self-tie')}")
            numbered = counts["lists"] and all(str(x).isdecimal() for x in self.actors)
            if options.bipartite is None and numbered and not counts["declared"]:
                notes += " If the two ends are numbered separately, pass bipartite=True."
        if counts["repeats"]:
            changes.append(f"merged {counted(counts['repeats'], 'duplicate')}")
        if counts["added"]:
            changes.append(f"added up {counted(counts['added'], 'repeated row')}")
        if counts["clashes"]:
            notes += f" {counts['clashes']:,} disagreed, and a tie won."
        elif counts["countable"]:
            notes += " To count them, pass family='count'."
        if changes:
            warn(f"{origin}: {' and '.join(changes)}.{notes}")
        if counts["across"]:
            warn(
                f"{origin}: dropped {counted(counts['across'], 'tie')} between different groups, "
                f"such as {self.across}. To keep them, leave within= out."
            )
        if counts["mirrored"] and counts["added"]:
            warn(
                f"{origin} has the same total in both orders of every pair, so each was counted "
                "once. If they are separate events, list each pair in one order."
            )
        for what, layers in self.assumed.items():
            warn(
                f"{origin}: the pairs that {listing(layers)} leaves out were given {what}. Pass "
                "unlisted=0 to confirm that, or unlisted=nan if they are unobserved."
            )
        for where, others in self.left_out.items():
            warn(
                f"{where} has no row for {listing(others, 5)}, whose pairs there are unobserved. "
                "If they have no ties, pass recode={nan: 0}."
            )
        if options.threshold is not None and not len(ties):
            warn(f"{origin}: no value is above threshold={options.threshold}, so there is no tie.")
        if not self.n_rows and options.symmetrize is None:
            how = "as asked" if options.directed is not None else "as the input shows"
            note(origin, f"{'directed' if directed else 'undirected'}, {how}")
        undecided = options.directed is None and options.symmetrize != "either"
        if undecided and directed and not counts["lists"] and len(ties) > 2:
            above = ties[:, 1] < ties[:, 2]
            if above.all() or not above.any():
                warn(
                    f"{origin} has ties on only one side of the diagonal, and was read as "
                    "directed. If it is half of a symmetric matrix, pass symmetrize='either'."
                )
