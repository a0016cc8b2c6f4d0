"""What a recorded value means: a tie, no tie, or unobserved."""

import math
import re
import unicodedata
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..choices import listing
from ..notices import counted, warn
from .options import Options
from .records import Layer, Part, parse_error

MISSING = frozenset({"", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", ".", "?"})
_WORDS = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0}
_PLAIN = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf)", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,' ]\d{3})+(\.\d*)?", re.ASCII)
_SWAP = str.maketrans(",.", ".,")


def number(word: Any, decimal: str = ".") -> float | None:
    """Read a cell: NaN if it is missing, and None if it is not a number."""
    if not isinstance(word, str):
        if isinstance(word, Real | np.bool_):
            return float(word)
        return math.nan if pd.api.types.is_scalar(word) and pd.isna(word) else None
    text = unicodedata.normalize("NFKC", word).strip().casefold().replace("\u2212", "-")
    if text in MISSING or text in _WORDS:
        return _WORDS.get(text, math.nan)
    if decimal == ",":
        text = text.translate(_SWAP)
    if _GROUPED.fullmatch(text):
        text = re.sub(r"[^\d.+-]", "", text)
    return float(text) if _PLAIN.fullmatch(text) else None


def is_value(word: Any) -> bool:
    """Whether a cell is a number, with either decimal mark, or is missing."""
    return number(word) is not None or number(word, ",") is not None


def decimal_mark(words: Any, sep: str | None) -> str | None:
    """The decimal mark that the cells show, or None if ``1,000`` or ``1.000`` could be either."""
    marked = [word for word in words if isinstance(word, str) and ("," in word or "." in word)]
    for mark, other in (".", ","), (",", "."):
        if any(number(word, other) is None and number(word, mark) is not None for word in marked):
            return mark
    return None if sep == ";" or any("," in word for word in marked) else "."


class Meaning:
    """Turns values into 1, 0 and NaN by ``recode`` and then ``threshold``.

    A value that they leave unexplained comes out as it is, or as infinity if it is text.
    """

    def __init__(self, options: Options) -> None:
        self.threshold, self.decimal = options.threshold, options.decimal
        self.words: dict[str, float] = {}
        self.numbers: list[tuple[float, float]] = []
        for old, given in (options.recode or {}).items():
            new, key = math.nan if given is None else float(given), number(old)
            if key is None or (isinstance(old, str) and math.isnan(key) and old.lower() != "nan"):
                self.words[str(old).strip().casefold()] = new
            else:
                self.numbers.append((key, new))

    def of_numbers(self, values: NDArray[Any]) -> NDArray[np.float64]:
        """The meaning of each number."""
        states = values.astype(float)
        for old, new in self.numbers:
            states[np.isnan(values) if math.isnan(old) else values == old] = new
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
        for k, word in enumerate(words if self.words else ()):
            if (key := str(word).strip().casefold()) in self.words:
                states[k] = self._cut(np.array(self.words[key]))
        return states


def interpret(part: Part, meaning: Meaning) -> list[NDArray[np.float64]]:
    """For each layer of ``part``, 1, 0 or NaN per entry. On the diagonal, 1 marks a self-tie."""
    if not part.layers:
        return []
    raw = np.concatenate([layer.values for layer in part.layers])
    loops = np.concatenate([layer.pairs[:, 0] == layer.pairs[:, 1] for layer in part.layers])
    ends = np.cumsum([len(layer.values) for layer in part.layers])

    def error(wrong: NDArray[np.bool_], message: str) -> ValueError:
        first = int(wrong.argmax())
        k = int(np.searchsorted(ends, first, side="right"))
        layer = part.layers[k]
        line = None if layer.lines is None else layer.lines[first - ends[k]]
        return parse_error(part.origin, line, f"{_called(layer)}{message}")

    if raw.dtype.kind in "biuf":
        states = meaning.of_numbers(raw)
    else:
        codes, words = pd.factorize(raw, use_na_sentinel=False)
        mark = meaning.decimal or decimal_mark(words, part.sep)
        known = meaning.of_words(words, mark or ".")
        states = known[codes]
        if mark is None:
            other = meaning.of_words(words, ",")
            unclear = ((known != other) & ~np.isnan(known))[codes] & ~loops
            if unclear.any():
                raise error(
                    unclear,
                    f"the mark in {raw[unclear][0]!r} could be a decimal mark or separate "
                    "thousands. Pass decimal=',' or decimal='.'.",
                )
        blank = np.array([isinstance(word, str) and not word for word in words], bool)
        if "" not in meaning.words and (n := int((blank[codes] & np.isnan(states) & ~loops).sum())):
            warn(
                f"{part.origin}: read {counted(n, 'empty cell')} as unobserved. If empty means "
                "no tie, pass recode={'': 0}."
            )
    odd = ~np.isnan(states) & (states != 0) & (states != 1)
    if (wrong := odd & ~loops).any():
        raise error(wrong, _not_binary(raw[wrong], part.hint))
    states[odd] = np.isfinite(states[odd])
    return np.split(states, ends[:-1])


def _called(layer: Layer) -> str:
    return "" if layer.name is None else f"in layer {layer.name!r}, "


def _not_binary(values: NDArray[Any], hint: str) -> str:
    found = [(number(value), str(value)) for value in pd.unique(values)]
    numbers = sorted({x for x, _ in found if x is not None})
    shown = [int(x) if x.is_integer() and abs(x) < 1e15 else x for x in numbers]
    words = [text for x, text in found if x is None]
    return (
        "a value is not binary. Besides 0, 1 and missing, the data has "
        f"{listing(words + shown, 20)}. Say what they mean with threshold= (a tie is a value above "
        "it) or recode= (as in {9: nan, 10: 0, 'x': 1}), "
        f"or pick other layers with layers=.{hint}"
    )
