"""Named columns, whether they came from text, from a file with types or from a DataFrame."""

import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mnlpm_pymc.files.text import tidy
from mnlpm_pymc.files.values import decimal_mark, typed

from .grid import Grid, make_grid

#: The key in a DataFrame's ``attrs`` under which R's data frames have their value labels.
VALUE_LABELS = "value_labels"


def cell_text(value: Any) -> str:
    """A cell as its user sees it: 7.0 is ``7``, and a missing one is empty."""
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    if isinstance(value, str):
        return tidy(str(value)).strip()
    if isinstance(value, list | tuple | np.ndarray):
        return "; ".join(filter(None, map(cell_text, value)))
    if pd.isna(value) is True:
        return ""
    if isinstance(value, dt.datetime) and value.time() == dt.time():
        value = value.date()
    whole = isinstance(value, float | np.floating) and float(value).is_integer()
    return str(int(value) if whole else value)


def hashable(column: NDArray[Any]) -> NDArray[Any]:
    """The column, as text if it holds lists or the like."""
    try:
        pd.unique(column)
    except TypeError:
        return np.array([str(cell) for cell in column], object)
    return column


def mapped(column: NDArray[Any], function: Callable[[Any], Any]) -> NDArray[Any]:
    """Apply a function to a column, once for each distinct cell."""
    try:
        codes, cells = pd.factorize(column, use_na_sentinel=False)
    except TypeError:
        codes = np.arange(len(column))
        cells = column
    return np.fromiter(map(function, cells), object, len(cells))[codes]


def joined(columns: Sequence[NDArray[Any]], mark: str = ": ") -> NDArray[Any]:
    """One label from several columns, which is empty if any of them is."""
    texts = [mapped(column, cell_text) for column in columns]
    result = texts[0]
    for text in texts[1:]:
        result = np.where((result == "") | (text == ""), "", result + mark + text)
    return result


def exploded(
    column: NDArray[Any], split: Callable[[Any], Sequence[Any]]
) -> tuple[NDArray[Any], NDArray[Any]]:
    """The row of each piece that ``split`` makes of the cells, and the pieces."""
    pieces = mapped(column, split)
    counts = np.fromiter(map(len, pieces), np.int64, len(pieces))
    flat = np.fromiter((piece for in_cell in pieces for piece in in_cell), object, counts.sum())
    return np.arange(len(column)).repeat(counts), flat


@dataclass(frozen=True, eq=False)
class Table:
    """A table with the line of each row.

    ``labels`` has, by column, the text that Stata or SPSS gives each code.
    """

    origin: str
    frame: pd.DataFrame
    lines: NDArray[Any]
    kind: Literal["text", "stored", "memory"]
    labels: Mapping[Any, Mapping[Any, str]] = field(default_factory=dict)
    title: str | None = None
    captions: Sequence[str] = ()  # the text of each column's question, if the file has it

    @classmethod
    def in_memory(cls, origin: str, frame: pd.DataFrame) -> "Table":
        return cls(origin, frame, np.arange(len(frame)), "memory")

    @classmethod
    def stored(
        cls, origin: str, frame: pd.DataFrame, labels: Any = None, title: str | None = None
    ) -> "Table":
        return cls(
            origin,
            frame,
            np.arange(len(frame)) + 1,
            "stored",
            labels or frame.attrs.get(VALUE_LABELS, {}),
            title,
        )

    @classmethod
    def from_grid(cls, grid: Grid, header: bool) -> "Table":
        cells, lines = grid.cells, grid.lines
        names = pd.Index(cells[0], dtype=object) if header else None
        body = (cells != cells[0]).any(axis=1) if header else slice(None)
        return cls(grid.origin, pd.DataFrame(cells[body], None, names, object), lines[body], "text")

    def with_index(self) -> "Table":
        """The table with its index as the first columns, if the index has a name."""
        if any(name is None for name in self.frame.index.names):
            return self
        frame = self.frame.reset_index(allow_duplicates=True)
        return replace(self, frame=frame, captions=())

    @property
    def names(self) -> list[Any]:
        return list(self.frame.columns)

    @property
    def has_names(self) -> bool:
        return self.names != list(range(self.frame.shape[1]))

    def column(self, k: int) -> NDArray[Any]:
        return self.frame.iloc[:, k].to_numpy(object)

    def codes(self, k: int) -> dict[str, str]:
        """The column's value labels, by the text of their codes."""
        given = self.labels.get(self.frame.columns[k], {})
        return {cell_text(code): cell_text(label) for code, label in given.items()}

    def is_labelled(self, k: int) -> bool:
        """Whether each value in the column has a label of its own."""
        codes = self.codes(k)
        if not codes:
            return False
        used = set(self.text(k)) - {""}
        return used <= codes.keys() and len({codes[x] for x in used}) == len(used)

    def text(self, k: int, labelled: bool = False) -> NDArray[Any]:
        """The column as text, and if ``labelled`` by its value labels where it has them."""
        if self.kind == "text":
            return self.column(k)
        text = mapped(self.column(k), cell_text)
        codes = self.codes(k)
        return mapped(text, lambda x: codes.get(x, x)) if labelled and codes else text

    def named(self, k: int) -> NDArray[Any]:
        """The column as text, by its value labels if each value has one."""
        return self.text(k, self.is_labelled(k))

    def attribute(self, k: int, decimal: str | None = None) -> pd.Series:
        """The column with the type that suits it."""
        if self.kind == "text":
            return typed(self.column(k), decimal or decimal_mark(set(self.column(k)), None))
        column = self.frame.iloc[:, k].reset_index(drop=True)
        textual = self.kind == "stored" and pd.api.types.infer_dtype(column) in ("string", "mixed")
        if self.is_labelled(k) or textual:
            return pd.Series([word or None for word in self.named(k)])
        return column

    def ordered_levels(self, k: int) -> Any:
        """The values of an ordered categorical column, in their order, or else None."""
        column = self.frame.iloc[:, k]
        ordered = getattr(column.dtype, "ordered", False)
        return column.cat.remove_unused_categories().cat.categories if ordered else None

    def as_grid(self) -> Grid:
        """The grid that the table would give if it had been saved as text."""
        rows = zip(*map(self.named, range(self.frame.shape[1])), strict=True)
        header = [*map(cell_text, self.names)]
        return make_grid(self.origin, enumerate([header, *rows]), None)
