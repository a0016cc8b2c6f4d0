"""Masks and attributes of pairs, matched to a network's actors, layers and waves."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.choices import listing, suggestion
from mnlpm_pymc.files.decisions import decide
from mnlpm_pymc.files.labels import is_counting
from mnlpm_pymc.files.options import Options, is_given, names_a_member
from mnlpm_pymc.files.records import Layer, Part, Side, all_layers
from mnlpm_pymc.files.sources.inputs import read_beside
from mnlpm_pymc.files.time.periods import find_waves
from mnlpm_pymc.files.values import Meaning, numbers_of
from mnlpm_pymc.memory import check_memory
from mnlpm_pymc.network.dyads import Rows, among, canonical
from mnlpm_pymc.network.families import Floats
from mnlpm_pymc.network.frame import Frame
from mnlpm_pymc.network.pair_table import is_pair_table, read_pair_table
from mnlpm_pymc.notices import counted, joined

from .groups import keys_of
from .presence import Located
from .two_modes import by_ends


class Sides:
    """What the inputs hold beside their ties. ``positions`` are those of each part's actors."""

    def __init__(
        self, frame: Frame, parts: Sequence[Part], positions: Sequence[Rows], options: Options
    ) -> None:
        self.frame = frame
        self.options = options
        self._records: Mapping[tuple[str, int], Located] = {}
        everybody = np.arange(len(frame.actors))  # in whose order a file without labels is
        both = zip(parts, positions, strict=True)
        hosts = [(x, places if x.ordered else everybody) for x, places in both if x.layers]
        self.sides = [(side, places) for part, places in hosts for side in part.sides]
        if is_given(options.mask) and options.mask_name is None:
            given = read_beside(options.mask, bool(frame.modes), frame.timeline, options)
            self.sides.append((Side("mask", given[0].origin, given, "given"), everybody))
        found = {side.name for side, _ in self.sides}
        if any(layer.trials is not None for layer in all_layers(parts)):
            found |= {name for name, role in options.side_roles.items() if role == "trials"}
        in_memory = isinstance(options.pair_attributes, pd.DataFrame)
        self.tables: list[Any] = [options.pair_attributes] if in_memory else []
        for name, role in options.side_roles.items():
            if name not in found and role == "pair attribute" and is_pair_table(name):
                self.tables.append(name)
            elif name not in found:
                option = "pair_attributes" if role == "pair attribute" else role
                raise ValueError(
                    f"There is no file, column, object or layer {name!r} for {option}=."
                    f"{suggestion(name, frame.layers)}"
                )

    def add_unwanted(self, records: Mapping[tuple[str, int], Located]) -> None:
        """Keep as attributes of pairs the matrices of a study that ``layers=`` leaves out."""
        wanted, self._records = set(map(str, self.frame.layers)), records
        sides: dict[str, tuple[Side, Rows]] = {}
        for (name, _), (part, places, layer) in records.items():
            if name not in wanted and part.is_study and layer.form == "matrix":
                side, _ = sides.setdefault(
                    name, (Side("pair attribute", name, [], "guessed"), places)
                )
                side.parts.append(replace(part, layers=[replace(layer, name=None, time=None)]))
        self.sides += sides.values()

    def _places(self, side: Side, part: Part, host: Rows) -> Rows:
        """The position of each of the part's actors in the network, or -1."""
        frame = self.frame
        labels = np.array([*map(str, part.actors)], object)
        if part.groups:  # which may share ids
            longer = np.array([f"{group}: {x}" for group, x in keys_of(part)], object)
            labels = np.where(pd.Index(longer).isin(frame.actors), longer, labels)
        if part.labelled and frame.modes and part.modes is not None:
            rows, columns = (pd.Index([*map(str, x)]).get_indexer(labels) for x in frame.modes)
            columns = np.where(columns < 0, -1, columns + frame.n_rows)
            places = np.where(part.modes == 0, rows, columns)
        else:
            places = pd.Index([*map(str, frame.actors)]).get_indexer(labels)
        # Labels on one side only cannot be compared, and then the order counts.
        by_order = not part.labelled or (
            places.max(initial=0) < 0 and is_counting([*map(str, frame.actors)])
        )
        if len(labels) == len(host) and part.ordered and by_order:
            return host
        if not part.labelled or places.max(initial=0) < 0 or (side.role == "mask" and -1 in places):
            strangers = listing(labels[places < 0].tolist() or labels, 5)
            raise ValueError(
                f"The {side.role} {side.name!r} does not fit the {len(frame.actors):,} actors: it "
                f"has {len(labels):,}, among them {strangers}. Give it the labels of the network's "
                "actors, or a row and a column for each."
            )
        return np.asarray(places)

    def _entries(self, side: Side, host: Rows) -> Iterator[tuple[Layer, Rows, Floats, Any]]:
        """Each layer, the places of its actors, its numbers, and each entry's wave or None."""
        timeline = self.frame.timeline
        meaning = Meaning(Options(decimal=self.options.decimal))
        for given in side.parts:
            # Rows and columns that share labels are told apart by their end of the pair.
            clash = self.frame.modes and self.frame.actors != sum(self.frame.modes, ())
            part = by_ends(given) if clash and given.modes is None else given
            for layer in part.layers:
                values = numbers_of(layer.values, meaning, part.sep)
                if np.isinf(values).any() and layer.values.dtype == object:
                    odd = layer.values[np.isinf(values)][0]
                    raise ValueError(f"The {side.role} {side.name!r} has {odd!r}. Give numbers.")
                stamps = layer.stamps if layer.time is None else np.full(len(values), layer.time)
                waves = None
                if timeline and stamps is not None:
                    codes, times = pd.factorize(stamps, use_na_sentinel=False)
                    found = find_waves(times.tolist(), timeline, self.options, part.origin)
                    waves = np.array(found, int)[codes]
                yield layer, self._places(side, part, host), values, waves

    def _layer_named(self, part: Part, layer: Layer) -> int | None:
        """The network's layer whose name a mask has. That of a numbered matrix may be a wave's."""
        names = [*map(str, self.frame.layers)]
        words = [str(layer.name), *str(part.title).split(": ")]
        if layer.form == "matrix":
            words = [word for word in words if not word.isdecimal()]
        return next((names.index(word) for word in words if word in names), None)

    def _scopes(self, side: Side) -> list[tuple[Sequence[int], Sequence[int]]]:
        """The layers and the waves that each of a mask's own layers is about."""
        J, T = len(self.frame.layers), self.frame.n_times
        own = [(part, layer) for part in side.parts for layer in part.layers]
        named = [self._layer_named(part, layer) for part, layer in own]
        n = len(own)
        timed = any(layer.stamps is not None or layer.time is not None for _, layer in own)
        listed = all(layer.form != "matrix" and layer.name is not None for _, layer in own)
        if None not in named or (listed and n > 1 and set(named) != {None}):
            # A layer that is not read needs no mask, and one may have a mask for each wave.
            scopes: list[tuple[Sequence[int], Sequence[int]]] = []
            for k, j in enumerate(named):
                by_wave = named.count(j) == T and not timed
                scopes.append(
                    ([] if j is None else [j], [named[:k].count(j)] if by_wave else range(T))
                )
            return scopes
        if n == 1:
            return [(range(J), range(T))]
        if n == T:
            return [(range(J), range(T) if timed else [t]) for t in range(T)]
        if n == J * T:
            return [([j], range(T) if timed else [t]) for j in range(J) for t in range(T)]
        if n == J:
            return [([j], range(T)) for j in range(J)]
        in_waves = self.frame.timeline is None and J % n == 0
        advice = f"If those are waves, pass times={[*range(1, n + 1)]}. " if in_waves else ""
        raise ValueError(
            f"The {side.role} {side.name!r} has {counted(n, 'layer')}, and the network has "
            f"{counted(J, 'layer')} in {counted(T, 'wave')}. {advice}Give one for all, one "
            f"for each wave, or one for each of {listing(self.frame.layers, 5)}."
        )

    def _of_other_inputs(self, side: Side) -> set[tuple[str, int]]:
        """The layers and waves that a column says nothing of, as they come from another table."""
        parts = {cell: part for cell, (part, _, _) in self._records.items()}
        own = {cell for cell, part in parts.items() if any(x is side for x in part.sides)}
        return parts.keys() - own if side.in_rows and own else set()

    def _masked(self, side: Side, host: Rows) -> Rows:
        """The dyads that a mask marks, as rows of the frame."""
        frame, n = self.frame, len(self.frame.actors)
        rows = [np.empty((0, 3), np.int64)]
        scopes, others = self._scopes(side), self._of_other_inputs(side)
        for (layer, places, values, waves), (layers, times) in zip(
            self._entries(side, host), scopes, strict=True
        ):
            ends = places[layer.pairs]
            marked = (values != 0) & (ends[:, 0] != ends[:, 1])
            if not np.isin(values[marked & ~np.isnan(values)], (0, 1)).all():
                raise ValueError(
                    f"The mask {side.name!r} must hold 1 for an unobserved dyad and 0 for the rest."
                )
            if layer.form == "undirected":
                ends, marked = np.vstack([ends, ends[:, ::-1]]), np.tile(marked, 2)
                waves = None if waves is None else np.tile(waves, 2)
            for t in times:
                own = ends[marked if waves is None else marked & (waves == t)] + t * n
                here = (j for j in layers if (str(frame.layers[j]), t) not in others)
                rows += [np.column_stack([np.full(len(own), j), own]) for j in here]
        return canonical(np.concatenate(rows), frame.span, frame.one_way)

    def masked(self, frame: Frame, ties: Rows, origin: str) -> Rows:
        """The dyads to hide in the finished ``frame``. A guessed mask must hide no tie."""
        self.frame = frame
        hidden = [np.empty((0, 3), np.int64)]
        for side, host in self.sides:
            if side.role != "mask":
                continue
            rows = self._masked(side, host)
            lost = int((among(ties, rows, frame.span) & frame.once(ties)).sum())
            size = counted(int(frame.once(rows).sum()), "dyad")
            effect = ""
            if side.basis == "given" and lost:
                effect = (
                    f"the mask hides {size}, of which {lost:,} are ties. It must have 1 where a "
                    "dyad is unobserved."
                )
            elif side.basis != "given" and lost:
                effect = (
                    f"{side.name!r} marks {size}, of which {lost:,} are ties, and was not used. "
                    f"Pass mask={side.name!r} if those are unobserved, or mask=False to confirm."
                )
                decide(origin, "unused", repr(side.name), "guessed", effect)
                continue
            elif side.basis != "given":
                effect = (
                    f"{side.name!r} was taken for a mask, which makes {size} unobserved. Pass "
                    f"mask={side.name!r} to confirm that, or mask=False to undo it."
                )
            decide(origin, "mask", repr(side.name), side.basis, effect)
            hidden.append(rows)
        return np.concatenate(hidden)

    def _table(self, name: str, layer: Layer, places: Rows, values: Floats, waves: Any) -> Floats:
        """A value for each pair, by wave if ``waves`` has one for each entry. NaN is unknown."""
        frame, n = self.frame, len(self.frame.actors)
        T = 1 if waves is None else frame.n_times
        check_memory(24 * T * n * n, f"The pair attribute {name!r}", "Pass pair_attributes=False.")
        table = np.full((T, n, n), np.nan)
        if layer.form == "matrix":
            listed = places[places >= 0]
            table[:, listed[:, None], listed] = 0
        cells = np.column_stack(
            [np.zeros(len(values), int) if waves is None else waves, places[layer.pairs]]
        )
        known = (cells >= 0).all(axis=1)
        cells, values = cells[known], values[known]
        table[*cells.T] = values
        if len(clash := cells[~np.isclose(table[*cells.T], values, equal_nan=True)]):
            raise ValueError(
                f"The pair attribute {name!r} has several values for "
                f"{tuple(frame.actors[k] for k in clash[0, 1:])}. Give each pair one in each wave."
            )
        back = table.transpose(0, 2, 1)
        one_order = not (np.isfinite(table) & np.isfinite(back))[:, ~np.eye(n, dtype=bool)].any()
        if layer.form != "matrix" and one_order:
            table = np.where(np.isnan(table), back, table)
        table = table[:, : frame.n_rows or n, frame.n_rows :]
        same = np.array_equal(table, np.broadcast_to(table[0], table.shape), equal_nan=True)
        return table[0] if same else table

    def trials(self, given: Any, layer: int) -> Floats | None:
        """A layer's ([time,] source, target), unless ``given`` names a column beside its values."""
        frame = self.frame
        if names_a_member(given):
            sides = [x for x in self.sides if (x[0].role, x[0].name) == ("trials", given)]
        else:
            parts = read_beside(given, bool(frame.modes), frame.timeline, self.options)
            sides = [
                (Side("trials", parts[0].origin, parts, "given"), np.arange(len(frame.actors)))
            ]
        if not sides:
            return None
        n = len(frame.actors)
        table = np.zeros((frame.n_times, frame.n_rows or n, n - frame.n_rows))
        for side, host in sides:
            decide(side.parts[0].origin, "trials", repr(side.name), "given")
            both = zip(self._entries(side, host), self._scopes(side), strict=True)
            for entry, (layers, times) in both:
                if layer in layers:
                    own = np.broadcast_to(self._table(side.name, *entry), table.shape)
                    table[times] = own[times]
        return table if frame.timeline else table[0]

    def pair_attributes(self, origin: str) -> dict[str, Floats]:
        """Each attribute of pairs, as (source, target) or (time, source, target)."""
        found: dict[str, Floats] = {}
        for side, host in self.sides:
            if side.role != "pair attribute":
                continue
            entries = list(self._entries(side, host))
            tables = [self._table(side.name, *entry) for entry in entries]
            names = [x.name or part.title for part in side.parts for x in part.layers]
            if len(tables) == 1:
                own = {side.name: tables[0]}
            elif len(tables) == self.frame.n_times and all(table.ndim == 2 for table in tables):
                own = {side.name: np.stack(tables)}
            else:
                own = {}
                for k, (name, table) in enumerate(zip(names, tables, strict=True), 1):
                    label = str(name or k).removeprefix(f"{side.name}: ")
                    telling = not label.isdecimal() and label not in found | own
                    own[label if telling else f"{side.name} {label}"] = table
            found |= own
            effect = ""
            if side.basis == "by its name":
                effect = (
                    f"{side.name!r} was kept as the attribute of pairs {joined(map(repr, own))}, "
                    f"and not as {counted(len(tables), 'layer')} of ties. Pass "
                    f"pair_attributes={[side.name]} to confirm that, or pair_attributes=False."
                )
            decide(origin, "pair attribute", listing(own), side.basis, effect)
        for table in self.tables:
            columns = read_pair_table(table, self.frame)
            if twice := [name for name in columns if name in found]:
                raise ValueError(f"The pair attribute {twice[0]!r} is given twice. Rename one.")
            found |= columns
        return found
