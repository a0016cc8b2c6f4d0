"""Cells as numbers, and what ``recode`` and ``threshold`` make of them."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .options import Options

MISSING = frozenset({"", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", ".", "?"})
WORDS = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0}
_PLAIN = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf)", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,' ]\d{3})+(\.\d*)?", re.ASCII)
_SWAP = str.maketrans(",.", ".,")
_CODE = re.compile(r"0\d+|\+\d+|-?\d{16,}")  # digits that a number would not give back


def number(word: Any, decimal: str = ".") -> float | None:
    """Read a cell: NaN if it is missing, and None if it is not a number."""
    if not isinstance(word, str):
        if isinstance(word, Real | np.bool_):
            return float(word)
        return math.nan if pd.api.types.is_scalar(word) and pd.isna(word) else None
    text = unicodedata.normalize("NFKC", word).strip().casefold().replace("\u2212", "-")
    if text in MISSING or text in WORDS:
        return WORDS.get(text, math.nan)
    if decimal == ",":
        text = text.translate(_SWAP)
    if _GROUPED.fullmatch(text):
        text = re.sub(r"[^\d.+-]", "", text)
    return float(text) if _PLAIN.fullmatch(text) else None


def is_value(word: Any) -> bool:
    """Whether a cell is a number, with either decimal mark, or is missing."""
    return number(word) is not None or number(word, ",") is not None


def is_nonzero(word: Any) -> bool:
    """Whether a cell is a number other than 0, and not missing."""
    return abs(number(word) or 0) > 0


def decimal_mark(words: Any, sep: str | None) -> str | None:
    """The decimal mark that the cells show, or None if ``1,000`` or ``1.000`` could be either."""
    marked = [word for word in words if isinstance(word, str) and ("," in word or "." in word)]
    for mark, other in (".", ","), (",", "."):
        if any(number(word, other) is None and number(word, mark) is not None for word in marked):
            return mark
    return None if sep == ";" or any("," in word for word in marked) else "."


def typed(cells: Iterable[str], decimal: str | None = None) -> pd.Series:
    """A column of text as numbers if all are. Otherwise it stays as typed, with gaps for blanks."""
    column = pd.Series(list(cells), dtype=object)
    distinct = column.unique().tolist()
    given = [word for word in distinct if word.casefold() not in MISSING]
    if given and len(given) == len(distinct) and {w.casefold() for w in given} <= {"true", "false"}:
        return column.map(lambda word: word.casefold() == "true").astype(bool)
    mark = decimal or decimal_mark(given, None)
    numbers = {word: number(word, mark or ".") for word in distinct}
    numeric = all(numbers[w] is not None and not (_CODE.fullmatch(w) or w.isalpha()) for w in given)
    if not (given and numeric and mark):
        return pd.Series([word or None for word in column])
    whole = len(given) == len(distinct) and all(re.fullmatch(r"-?\d+", word) for word in given)
    return column.map(numbers).astype(np.int64 if whole else float)


def quiet(values: NDArray[Any]) -> NDArray[np.float64]:
    """A copy as floats with plain NaN. R's NA is a signalling one, of which NumPy warns."""
    with np.errstate(invalid="ignore"):
        floats = np.array(values, float)
        floats[np.isnan(floats)] = np.nan
    return floats


class Meaning:
    """Turns values into numbers by ``recode`` or ``levels``, and if ``cut`` then by ``threshold``.

    A value that they leave unexplained comes out as it is, or as infinity if it is text.
    """

    def __init__(
        self, options: Options, levels: Mapping[str, float] | None = None, cut: bool = True
    ) -> None:
        self.threshold = options.threshold if cut else None
        self.decimal = options.decimal
        self.words = dict(levels or {})
        self.numbers: list[tuple[float, float]] = []
        for old, given in (options.recode or {}).items():
            new = math.nan if given is None else float(given)
            key = number(old)
            if key is None or (isinstance(old, str) and math.isnan(key) and old.lower() != "nan"):
                self.words[str(old).strip().casefold()] = new
            else:
                self.numbers.append((key, new))

    def of_numbers(self, values: NDArray[Any]) -> NDArray[np.float64]:
        """The meaning of each number."""
        states = quiet(values)
        for old, new in self.numbers:
            matches = np.isnan(values) if math.isnan(old) else values == old
            states[matches] = new
        return self._cut(states)

    def of(self, value: float) -> float:
        """The meaning of one number."""
        return float(self.of_numbers(np.array([value]))[0])

    def _cut(self, states: NDArray[np.float64]) -> NDArray[np.float64]:
        if self.threshold is None:
            return states
        return np.where(np.isnan(states), np.nan, states > self.threshold)

    def of_words(self, words: NDArray[Any], decimal: str) -> NDArray[np.float64]:
        """The meaning of each cell."""
        other = "." if decimal == "," else ","
        numbers = [number(word, decimal) for word in words]
        if self.decimal is None:  # a cell that only the other mark can read is not ambiguous
            numbers = [
                number(w, other) if x is None else x for w, x in zip(words, numbers, strict=True)
            ]
        states = self.of_numbers(np.array(numbers, float))
        states[np.array([x is None for x in numbers], bool)] = np.inf
        if self.words:
            for k, word in enumerate(words):
                key = str(word).strip().casefold()
                if key in self.words:
                    states[k] = self._cut(np.array(self.words[key]))
        return states


def numbers_of(values: NDArray[Any], meaning: Meaning, sep: str | None = None) -> NDArray[Any]:
    """The meaning of each entry of a column of numbers or text."""
    if values.dtype.kind in "biuf":
        return meaning.of_numbers(values)
    codes, words = pd.factorize(values, use_na_sentinel=False)
    return meaning.of_words(words, meaning.decimal or decimal_mark(words, sep) or ".")[codes]
