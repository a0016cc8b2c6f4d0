"""What a parser hands back: actors and valued pairs, as recorded."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mnlpm_pymc.notices import counted, warn

from .decisions import Basis

# "directed", "undirected": the input says so.
# "matrix": every ordered pair is stated, and those left out here are 0.
# "arcs": a list of ordered pairs, which is undirected if it is symmetric.
# "list": a list of pairs that does not say whether their order matters.
Form = Literal["directed", "undirected", "matrix", "arcs", "list"]
#: The attribute in which written networks keep the actors' groups.
GROUP_COLUMN = "within_group"
#: The name of a relation whose waves are all that the inputs name.
ONLY_LAYER = "ties"
_IN_ROWS = re.compile(r", (sheet|object) |^the DataFrame$|\.(dta|z?sav|parquet|feather|rds)$", re.I)


@dataclass
class Layer:
    """The entries of one layer."""

    name: Any  # None if the input gives it none
    form: Form
    pairs: NDArray[Any]  # (n, 2) positions in Part.actors
    values: NDArray[Any]  # (n,) numbers, or text still to be read
    lines: NDArray[Any] | None = None  # (n,) where each entry stands in the file
    valued: bool = True  # False if the input has no values, so that each entry has a 1
    trials: NDArray[Any] | None = None  # (n,) what each value is out of, in the same form
    trial_table: NDArray[Any] | None = None  # or those of all pairs, (actor, actor)
    # What the input itself says of the layer, if anything.
    family: str | None = None
    levels: Any = None  # in order, or a mapping from them to their numbers
    absent: NDArray[Any] | None = None  # positions in Part.actors
    # In waves: the time of all the entries, or that of each, as recorded.
    time: Any = None
    stamps: NDArray[Any] | None = None
    # For ties that last from their stamp: (n, 4) of the end, whether the tie is over by then, a
    # number for the tie, and whether it holds only after its stamp. Where entries of one tie
    # overlap, the last counts.
    spells: NDArray[Any] | None = None
    after_input: bool = False  # whether it is named after its file or sheet, for want of a name
    # In a survey each respondent has an entry with themselves: 0, or NaN for no answer.
    survey: bool = False
    slots: int = 0  # the most names that an actor could give, if that is known
    slots_by_stamp: dict[str, int] | None = None  # in its place, if the entries have times

    def take(self, rows: NDArray[Any]) -> "Layer":
        """The same layer with only these entries."""
        by_entry = "pairs", "values", "trials", "lines", "stamps", "spells"
        columns = {name: getattr(self, name) for name in by_entry}
        taken = {name: column[rows] for name, column in columns.items() if column is not None}
        new = replace(self, **taken)
        if self.slots_by_stamp and new.stamps is not None and len(new.stamps):
            stamps = map(str, pd.unique(new.stamps))
            new.slots = common_slots([self.slots_by_stamp.get(x, self.slots) for x in stamps])
        return new


@dataclass
class Part:
    """Layers over one list of actors: a file, a sheet, a graph."""

    origin: str
    actors: list[Any]
    layers: list[Layer]
    attributes: pd.DataFrame | None = None  # rows in the order of actors
    labelled: bool = True  # False if the actors are only numbered by position
    ordered: bool = True  # False if the actors are just those that the ties mention
    sep: str | None = None  # of the text that the values came from
    ends: tuple[str, ...] = ()  # the headers of an edge list's two ends, if they say what those are
    hint: str = ""  # added to the error about values that are not binary
    title: str | None = None  # of the sheet, object or graph, which may name its layer
    modes: NDArray[Any] | None = None  # in two-mode data, 0 for each row and 1 for each column
    times: Any = None  # what the input itself says of its waves, in the form of times=
    groups: list[Any] | None = None  # of each actor; labels then need differ only within a group
    signed: bool = False  # whether the values are nothing but signs
    doubtful: Sequence[str] = ()  # actors, such as NA, that may be codes for nobody
    spare: Sequence[Any] = ()  # the unused columns or edge attributes that could hold values
    pooled: Any = None  # an unused column or edge attribute that has a usual name for times
    exact: bool = False  # whether the attributes have a mark for a gap, so that NA is a word
    stays: Layer | None = None  # when each actor was there, as spells of a tie with themselves
    sides: Sequence["Side"] = ()
    is_study: bool = False  # whether it is from a list that also describes its actors or pairs

    def respondents(self) -> NDArray[Any]:
        """The positions of those who have a row in a survey."""
        sources = [layer.pairs[:, 0] for layer in self.layers if layer.survey]
        return np.unique(np.concatenate([np.empty(0, np.int64), *sources]))


@dataclass
class Side:
    """Values of pairs that are no ties. Without labels, their actors are those of their host."""

    role: str  # "mask", "pair attribute" or "trials"
    name: str
    parts: list[Part]
    basis: Basis
    in_rows: bool = False  # whether it is a column beside some ties, and so about those alone


def all_layers(parts: Sequence[Part]) -> list[Layer]:
    """The layers of all the parts, in order."""
    return [layer for part in parts for layer in part.layers]


def joint_origin(origins: Sequence[str]) -> str:
    """What a message calls one input, or several together."""
    return origins[0] if len(origins) == 1 else f"{origins[0]} (with the rest)"


def common_slots(slots: Sequence[int]) -> int:
    """The most names allowed in a layer made of these pieces, or 0 if any piece has no limit."""
    return max(slots, default=0) if all(slots) else 0


def parse_error(origin: str, line: Any, message: str) -> ValueError:
    """An error that starts with the file and line, as in ``ties.csv, line 3``."""
    if line is None:
        return ValueError(f"{origin}: {message}")
    unit = "row" if _IN_ROWS.search(origin) else "line"
    return ValueError(f"{origin}, {unit} {line}: {message}")


def as_spells(ends: NDArray[Any], over: bool) -> NDArray[Any]:
    """`Layer.spells` for a tie in each entry, which at its end is ``over`` or still holds."""
    n = len(ends)
    return np.column_stack([ends.astype(object), np.full(n, over), np.arange(n), np.zeros(n, bool)])


def has_text(values: NDArray[Any]) -> bool:
    """Whether any value was read from a text, and is not the 1 of a tie without a value."""
    return any(isinstance(value, str) for value in values)


def empty_layer(name: Any) -> Layer:
    """A layer that the input names, and for which it lists no pair."""
    return Layer(name, "list", np.empty((0, 2), int), np.empty(0, int))


def matrix_layer(name: Any, grid: NDArray[Any], lines: NDArray[Any] | None = None) -> Layer:
    """A layer with an entry for each cell of a grid of text, but for the plain zeros."""
    source, target = np.nonzero(grid != "0")
    at = None if lines is None else np.broadcast_to(lines, grid.shape)[source, target]
    return Layer(name, "matrix", np.column_stack([source, target]), grid[source, target], at)


def two_mode_part(
    origin: str, rows: Sequence[Any], columns: Sequence[Any], layers: list[Layer], labelled: bool
) -> Part:
    """A part with the rows and then the columns as actors. ``layers`` count columns from 0."""
    for layer in layers:
        layer.pairs = layer.pairs + (0, len(rows))
    modes = np.repeat([0, 1], [len(rows), len(columns)])
    return Part(origin, [*rows, *columns], layers, labelled=labelled, modes=modes)


def rows_by_code(codes: NDArray[Any], n_codes: int) -> list[NDArray[Any]]:
    """For each code from 0 to ``n_codes - 1``, the rows that have it, in their order."""
    order = np.argsort(codes, kind="stable")
    bounds = np.searchsorted(codes[order], np.arange(n_codes + 1))
    return [order[start:stop] for start, stop in pairwise(bounds)]


def split_layers(
    names: Sequence[Any],
    codes: NDArray[Any],
    entries: Layer,
    one_way: NDArray[np.bool_] | None = None,
) -> list[Layer]:
    """Deal ``entries`` out to the layers that ``codes`` point at.

    ``one_way`` says for each entry whether it is an arc. A layer with both kinds is directed, and
    holds its edges as both arcs.
    """
    layers = []
    for name, rows in zip(names, rows_by_code(codes, len(names)), strict=True):
        form = entries.form
        pairs = entries.pairs[rows]
        if one_way is not None and len(rows):
            form = "directed" if one_way[rows].any() else "undirected"
            if form == "directed":
                edges = rows[~one_way[rows] & (pairs[:, 0] != pairs[:, 1])]
                pairs = np.concatenate([pairs, entries.pairs[edges, ::-1]])
                rows = np.concatenate([rows, edges])
        layers.append(replace(entries.take(rows), name=name, form=form, pairs=pairs))
    return layers


def report_interlayer(count: int, origin: str) -> None:
    """Say that links from one layer to another were left out."""
    if count:
        warn(
            f"{origin}: dropped {counted(count, 'link')} between different layers. "
            "The model has ties only within layers."
        )
