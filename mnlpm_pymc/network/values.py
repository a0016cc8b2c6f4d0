"""From the values that a part records to ties, non-ties and unobserved pairs."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..choices import listing
from ..files.records import Part, parse_error
from ..files.values import Meaning, decimal_mark, number
from ..notices import counted, warn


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
        called = "" if layer.name is None else f"in layer {layer.name!r}, "
        return parse_error(part.origin, line, called + message)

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
