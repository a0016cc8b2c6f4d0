"""From the entries of a layer, as they were recorded, to one value for each pair."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mnlpm_pymc.files.decisions import decide, given_or
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Form, Layer, Part, parse_error
from mnlpm_pymc.memory import check_memory
from mnlpm_pymc.network.dyads import Rows
from mnlpm_pymc.network.families import Floats, Scale
from mnlpm_pymc.notices import warn

from .changes import Changes
from .values import meaning_of

#: The families whose repeated entries are events or amounts, and add up.
_ADDITIVE = ("count", "positive", "binomial")


def _same(one: Floats, other: Floats) -> NDArray[np.bool_]:
    """Where two arrays are equal, or are both missing."""
    return (one == other) | (np.isnan(one) & np.isnan(other))


def _with_gaps(keys: Rows, values: Floats, unobserved: Rows) -> tuple[Rows, Floats]:
    """The sorted keys and their values, with NaN added for the ``unobserved`` keys."""
    keys = np.append(keys, unobserved)
    values = np.append(values, np.full(len(unobserved), np.nan))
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
        self.actors = actors
        self.n = len(actors)
        self.n_rows = n_rows
        self.groups = groups
        self.options = options
        self.list_form = list_form
        self.changes = Changes()
        #: By the ``id`` of its record, whether a layer's two orders of a pair were added up.
        self.orders_added: dict[int, bool] = {}
        self.any_list = False  # whether any layer is not a matrix
        self.any_declared = False  # whether any layer is more than a bare list of pairs
        self.all_stated = True  # whether every layer says if it is directed

    def layer(
        self, part: Part, places: Rows, layer: Layer, scale: Scale, values: Floats, present: Any
    ) -> tuple[Rows, Floats, bool]:
        """The keys whose value is not 0, those values, and whether the layer is directed.

        ``places`` are the positions of the part's actors, and ``present`` those of the layer's.
        """
        source, target = places[layer.pairs].T
        loops = source == target
        self.changes.loops += int((np.isfinite(values[loops]) & (values[loops] != 0)).sum())
        silent = np.setdiff1d(present, source[~np.isnan(values)]) if layer.survey else present[:0]
        keys = source * self.n + target
        apart = self.groups[source] != self.groups[target]
        lost = keys[apart & (np.abs(values) > 0)]
        if len(lost):
            self.changes.across += len(lost)
            self.changes.first_across = self.changes.first_across or self._pair(lost[0])
        kept = ~loops & ~apart
        keys, values = keys[kept], values[kept]
        lines = None if layer.lines is None else layer.lines[kept]

        form = self.list_form if layer.form == "list" else layer.form
        asked = self.options.directed
        asked_undirected = asked is not None and not asked
        undirected = form == "undirected" or (form == "arcs" and asked_undirected)
        undirected |= bool(self.n_rows)
        self.any_list |= form != "matrix"
        self.any_declared |= layer.form != "list"
        self.all_stated &= layer.form in ("directed", "undirected")
        if form == "matrix":
            keys, values = self._completed(keys, values, part.origin, places, scale, present)
        elif scale.family in _ADDITIVE:
            mirrored = self.changes.mirrored
            keys, values = self._added(keys, values, undirected)
            self.orders_added[id(layer)] = undirected and self.changes.mirrored == mirrored
        if len(keys) != kept.sum() or scale.family in _ADDITIVE:
            lines = None  # the entries are no longer those of the file
        keys, values = self._merged(keys, values, undirected, part, layer.name, scale, lines)
        if len(silent):
            advice = "Pass outsiders='drop', or name the groups with within=."
            block = self._block(silent, present, keys, "those who did not respond have", advice)
            keys, values = _with_gaps(keys, values, block)
        if form != "matrix":
            keys, values = self._with_unlisted(keys, values, undirected, layer, scale, present)
        keys, values = keys[values != 0], values[values != 0]

        if undirected and asked:
            keys = np.append(keys, self._flip(keys))
            values = np.tile(values, 2)
        lone = keys[:0] if undirected else self._lone(keys, values)
        if asked_undirected and len(lone):
            raise ValueError(
                f"{part.origin}: layer {layer.name!r} is asymmetric but directed=False was "
                f"passed: {self._pair(lone[0])} differs from its reverse. Pass "
                "symmetrize='either' or symmetrize='mutual' instead."
            )
        if asked is None:
            return keys, values, (form == "directed" and not self.n_rows) or len(lone) > 0
        return keys, values, bool(asked)

    def _flip(self, keys: Rows) -> Rows:
        """The key of each pair's reverse."""
        return keys % self.n * self.n + keys // self.n

    def _lone(self, keys: Rows, values: Floats) -> Rows:
        """Those of the sorted keys whose reverse is not among them, or has another value."""
        flipped = self._flip(keys)
        back = np.searchsorted(keys, flipped) % max(len(keys), 1)
        lone = (keys[back] != flipped) | ~_same(values, values[back])
        return np.append(keys[lone & ~np.isnan(values)], keys[lone & np.isnan(values)])

    def _pair(self, key: Any) -> str:
        """A pair as a message shows it."""
        return repr((self.actors[key // self.n], self.actors[key % self.n]))

    def _block(self, source: Rows, target: Rows, known: Rows, what: str, advice: str) -> Rows:
        """The keys of all dyads from ``source`` to ``target``, but for the ``known`` ones."""
        if self.n_rows:
            source = source[source < self.n_rows]
            target = target[target >= self.n_rows]
        target = target[np.argsort(self.groups[target], kind="stable")]
        # Each source is paired with the run of targets that are in its group.
        starts = np.searchsorted(self.groups[target], self.groups[source], "left")
        stops = np.searchsorted(self.groups[target], self.groups[source], "right")
        sizes = stops - starts
        check_memory(100 * int(sizes.sum()), f"Listing the pairs that {what}", advice)
        target = target[np.arange(sizes.sum()) + (stops - sizes.cumsum()).repeat(sizes)]
        source = source.repeat(sizes)
        block = (source * self.n + target)[source != target]
        return block[~np.isin(block, known)]

    def _completed(
        self, keys: Rows, values: Floats, origin: str, places: Rows, scale: Scale, present: Rows
    ) -> tuple[Rows, Floats]:
        """Add a matrix's zeros if they mean something, and the actors that it leaves out."""
        meaning = meaning_of(self.options, scale)
        has_row = np.isin(present, places)
        inside, others = present[has_row], present[~has_row]
        if len(others) and np.isnan(meaning.of(np.nan)):
            self.changes.left_out[origin] = [self.actors[k] for k in others]
        blocks = (inside, inside, 0.0), (others, present, np.nan), (inside, others, np.nan)
        for source, target, recorded in blocks:
            value = meaning.of(recorded)
            if value != 0 and len(source) and len(target):
                advice = "Read them as 0, with recode=."
                block = self._block(source, target, keys, f"{origin} leaves out", advice)
                keys = np.append(keys, block)
                values = np.append(values, np.full(len(block), value))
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
        n_pairs = self._count_pairs(present, undirected)
        if self.options.unlisted is None and len(keys) < n_pairs and layer.family is None:
            if scale.family == "continuous":
                self.changes.assumed.setdefault("the value 0", []).append(layer.name)
            elif scale.words and 0 in scale.scores:
                level = scale.levels[scale.scores.index(0)]
                self.changes.assumed.setdefault(f"the level {level!r}", []).append(layer.name)
        return keys, values

    def _count_pairs(self, present: Rows, undirected: bool) -> int:
        """The number of pairs that the ``present`` actors form within their groups."""
        sizes = np.bincount(self.groups[present])
        if self.n_rows:
            rows = np.bincount(self.groups[present], present < self.n_rows, len(sizes))
            return int((rows * (sizes - rows)).sum())
        ordered = int((sizes * (sizes - 1)).sum())
        return ordered // 2 if undirected else ordered

    def _added(self, keys: Rows, values: Floats, undirected: bool) -> tuple[Rows, Floats]:
        """One total for each pair, which is unknown if any of its entries is."""

        def totals(keys: Rows, values: Floats) -> tuple[Rows, Floats]:
            distinct, place = np.unique(keys, return_inverse=True)
            self.changes.added += len(keys) - len(distinct)
            return distinct, np.bincount(place, values, len(distinct)).astype(float)

        unknown = np.isnan(values)
        known, sums = totals(keys[~unknown], values[~unknown])
        if undirected and len(self._lone(known, sums)):
            known, sums = totals(np.minimum(known, self._flip(known)), sums)
        elif undirected:
            self.changes.mirrored += len(known) // 2
        gaps = keys[unknown]
        partial = np.isin(known, np.append(gaps, self._flip(gaps)) if undirected else gaps)
        self.changes.partial += int(partial.sum())
        return np.append(known[~partial], gaps), np.append(sums[~partial], values[unknown])

    def _merged(
        self,
        given: Rows,
        said: Floats,
        undirected: bool,
        part: Part,
        name: Any,
        scale: Scale,
        lines: Any,
    ) -> tuple[Rows, Floats]:
        """Sort the ``given`` keys with the values ``said`` of them, and keep one entry per pair."""
        keys = np.minimum(given, self._flip(given)) if undirected else given
        # Among repeats the highest rank wins: a tie, and then its absence over a missing value.
        rank = np.where(said == 0, 1, 2)
        rank[np.isnan(said)] = 0
        order = np.argsort(keys * 3 + rank, kind="stable")
        keys, values = keys[order], said[order]
        again = keys[1:] == keys[:-1]
        clash = np.flatnonzero(again & ~_same(values[1:], values[:-1]))
        binary = scale.family == "binary"
        if len(clash) and (self.options.threshold is None or not binary):
            remedies = ["layer= if a column tells the rows apart"]
            if (
                undirected
                and not self.n_rows
                and len(set(given[order[clash[0] : clash[0] + 2]])) > 1
            ):
                remedies.insert(0, "directed=True if the order matters")
            if part.pooled is not None:
                remedies.insert(0, f"time={part.pooled!r} if it holds waves")
            if binary:
                remedies.append("threshold=0 to keep any tie")
            raise parse_error(
                part.origin,
                None if lines is None else lines[order[clash[0] : clash[0] + 2]].max(),
                f"{self._pair(keys[clash[0]])} is listed again in layer {name!r} with "
                f"another value. Correct it; or pass {', or '.join(remedies)}.",
            )
        repeats = int(again.sum())
        if undirected and repeats:
            # Listing every edge in both orders is a convention, not a slip.
            for kind in np.abs(said) > 0, said == 0, np.isnan(said):
                ordered = np.sort(pd.unique(given[kind]))
                if not len(self._lone(ordered, np.zeros(len(ordered)))):
                    repeats -= len(ordered) // 2
        self.changes.repeats += repeats
        self.changes.clashes += len(clash)
        if binary:
            self.changes.countable += repeats
        last = np.append(~again, True)[: len(keys)]
        return keys[last], values[last]

    def report(self, origin: str, ties: Rows, directed: bool) -> None:
        """Warn of everything that is not in the network as it was in the input."""
        options = self.options
        bare_lists = self.any_list and not self.any_declared
        may_be_two_modes = (
            self.changes.loops > 0
            and bare_lists
            and options.bipartite is None
            and all(str(actor).isdecimal() for actor in self.actors)
        )
        self.changes.report(origin, may_be_two_modes)
        if options.threshold is not None and not len(ties):
            warn(f"{origin}: no value is above threshold={options.threshold}, so there is no tie.")
        if not self.n_rows and options.symmetrize is None:
            basis = given_or(options.directed, "declared" if self.all_stated else "guessed")
            decide(origin, "direction", "directed" if directed else "undirected", basis)
        undecided = options.directed is None and options.symmetrize != "either"
        if undecided and directed and not self.any_list and len(ties) > 2:
            above = ties[:, 1] < ties[:, 2]
            if above.all() or not above.any():
                warn(
                    f"{origin} has ties on only one side of the diagonal, and was read as "
                    "directed. If it is half of a symmetric matrix, pass symmetrize='either'."
                )
