"""Questions with a column for each person, whom the respondent ticks or rates."""

import os
import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from itertools import compress, product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.tables.columns import plain
from mnlpm_pymc.files.tables.table import Table, mapped
from mnlpm_pymc.files.values import MISSING, is_value, number

from .cells import listed_codes, other_orders, unused_codes, whole
from .headers import DASH

#: What forms export in place of 1 and 0.
_TICKS = dict.fromkeys(("x", "y", "checked", "selected", "\u2713", "\u2714"), "1")
_TICKS |= dict.fromkeys(("n", "unchecked", "not selected", "not checked"), "0")
_BREAK = re.compile(r"(?<=[\W_])(?=[^\W_])|(?<=[^\W\d_])(?=\d)")
_NOBODY = re.compile(r"(nobody|no[ -]?one|none)( (of|in|from|at|on|here|else)\b.*)?", re.IGNORECASE)
#: How many characters all the labels may share at one end, and the cells that are looked at.
_SHARED = 20
_SAMPLE = 60


def as_mark(cell: str) -> str:
    """A cell of a checklist as a value, which is empty for no answer."""
    return "" if cell.casefold() in MISSING - {"none"} else _TICKS.get(cell.casefold(), cell)


def are_ticks(words: Iterable[str]) -> bool:
    """Whether every cell says yes, no or nothing."""
    return all(not mark or number(mark) in (0, 1) for mark in map(as_mark, words))


def is_nobody(label: str) -> bool:
    """Whether an item of a roster, such as "None of the above", is for those who name nobody."""
    return bool(_NOBODY.fullmatch(label.replace("_", " ")))


def _key(label: str) -> str:
    """A label in a form that survives Stata's and R's respelling, lost accents, and 07 for 7."""
    key = plain(label)
    bare = unicodedata.normalize("NFKD", key).encode("ascii", "ignore").decode()
    key = bare if len(bare) == len(key) else key  # without accents
    return key.lstrip("0") or key


class People:
    """Finds the ``known`` labels in the names of columns. ``size`` is that of a typical group."""

    def __init__(self, known: Collection[str], size: float) -> None:
        self.known = known
        self.size = size

    @cached_property
    def _spelt(self) -> dict[str, str]:
        """The labels that have a key of their own. Most surveys never need them."""
        spelt: dict[str, list[str]] = {}
        for label in self.known:
            spelt.setdefault(_key(label), []).append(label)
        reordered = {_key(other): label for other, label in self.reordered.items()}
        return reordered | {key: own[0] for key, own in spelt.items() if key and len(own) == 1}

    @cached_property
    def reordered(self) -> dict[str, str]:
        """The label that each name such as "Lee, Ann" stands for."""
        return other_orders(self.known)

    def _find(self, text: str) -> str | None:
        return text if text in self.known else self._spelt.get(_key(text))

    def question(self, name: str) -> str | None:
        """The text before the label that ends a column's name."""
        starts = (match.start() for match in _BREAK.finditer(name[:300]))
        return next((name[:at] for at in starts if self._find(name[at:])), None)

    def _named_by(self, names: Sequence[str]) -> list[str] | None:
        """What is left of each name without the question's own text, if most are known."""
        shared_start = len(os.path.commonprefix(names))
        shared_end = len(os.path.commonprefix([name[::-1] for name in names]))
        # The labels may share their own first or last characters, so shorter cuts are tried too.
        starts = range(shared_start, max(shared_start - _SHARED, -1), -1)
        ends = range(shared_end, max(shared_end - _SHARED, -1), -1)

        def n_known(cut: tuple[int, int]) -> int:
            rests = (name[cut[0] : len(name) - cut[1]] for name in names[:_SAMPLE])
            return len(set(map(self._find, rests)) - {None})

        start, end = max(product(starts, ends), key=n_known)
        rests = [name[start : len(name) - end].strip(" _") for name in names]
        known = [self._find(rest) for rest in rests]
        if any("," in rest and "," not in (x or ",") for x, rest in zip(known, rests, strict=True)):
            rests = [" ".join(map(str.strip, rest.split(",", 1)[::-1])) for rest in rests]
        labels = [label or rest for label, rest in zip(known, rests, strict=True)]
        # A number may be a slot's, but a name is a person's however few of the roster responded.
        by_name = sum(x is not None and len(x) > 2 and not is_value(x) for x in known)
        enough = 2 * sum(map(bool, known)) >= max(len(names), self.size, 4)
        enough |= 2 * by_name >= max(self.size, 4)
        return labels if enough and all(labels) and len(set(labels)) == len(labels) else None

    def listed_in(self, table: Table, columns: list[int]) -> list[str] | None:
        """Whom each column is about, or None if the columns are slots that hold names."""
        if not table.has_names or 2 * len(columns) < max(self.size, 4):
            return None
        cells = [mapped(table.text(k), whole) for k in columns]
        words = {cell for column in cells for cell in column}
        if any((x in self.known or x in self.reordered) and not is_value(x) for x in words):
            return None
        texts = [[str(table.names[k]) for k in columns]]
        if table.captions:
            texts.insert(0, [table.captions[k] for k in columns])
        pieces = [[DASH.split(text) for text in own] for own in texts]
        # In a ranking, Qualtrics puts "Rank" after the name.
        texts += [[x[-min(k, len(x))] for x in own] for k in (1, 2) for own in pieces]
        readings = filter(None, map(self._named_by, texts))
        labels = max(readings, key=lambda own: sum(x in self.known for x in own), default=None)
        if labels is None:
            return None
        if not all(is_value(label) for label in labels if label in self.known):
            return labels
        # Slots are numbered too, but nobody fills two of them with one id.
        codes = unused_codes(words, self.known, None)
        rows = [[x for x in row if x not in codes] for row in zip(*cells, strict=True)]
        repeating = sum(len(set(row)) < len(row) for row in rows)
        ticked = are_ticks(words) and len(self.known) > 3
        rated = len(columns) > 4 and 2 * repeating > sum(len(row) > 1 for row in rows)
        return labels if ticked or rated else None


def read_marks(table: Table, columns: list[int], options: Options) -> tuple[NDArray[Any], bool]:
    """The cells (row, column), and whether they say "no" as well as "yes".

    Words that the options give a meaning stay as they are, and ``unused`` codes are no answer.
    """
    words = options.words
    codes = listed_codes(options.unused)

    def mark(cell: str) -> str:
        folded = whole(cell).casefold()
        if folded in codes:
            return ""
        return cell if folded in words else as_mark(cell)

    def marks(k: int) -> NDArray[Any]:
        labels = {label.casefold() for label in table.codes(k).values()}
        cells = table.text(k, labelled=bool(labels & words) or {"yes", "no"} <= labels)
        return mapped(cells, mark)

    grid = np.column_stack([*map(marks, columns)])
    used = set(grid.ravel()) - {""}
    return grid, len(used) > 1 or 0 in map(number, used)


def list_marks(
    marks: NDArray[Any],
    explicit: bool,
    labels: list[str],
    called: NDArray[Any],
    groups: NDArray[Any],
) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any], list[str]]:
    """The row, person and mark for each row with an answer and each person of its group.

    ``called`` has each row's id and then its other names. The last result is the respondents who
    have no column, and whose marks are missing.
    """
    filled = marks != ""
    if not explicit:
        marks = np.where(filled, marks, "0")
    pieces = []
    unlisted: list[str] = []
    rows_by_group = pd.Series(groups).groupby(groups).indices
    one_group = len(rows_by_group) == 1
    for group_rows in rows_by_group.values():
        members = set(called[group_rows].ravel())
        # The columns beyond a small class's last pupil are empty.
        asked = filled[group_rows].any(axis=0) | [one_group or x in members for x in labels]
        listed = dict.fromkeys(compress(labels, asked))
        others = dict.fromkeys(
            row[0] for row in called[group_rows] if row[0] and listed.keys().isdisjoint(row)
        )
        rows = group_rows[filled[group_rows].any(axis=1)]
        names = np.array([*listed, *others], object)
        said = np.column_stack([marks[rows][:, asked], np.full((len(rows), len(others)), "NA")])
        pieces.append((rows.repeat(len(names)), np.tile(names, len(rows)), said.ravel()))
        unlisted += others
    rows, names, said = map(np.concatenate, zip(*pieces, strict=True))
    return rows, names, said, unlisted
