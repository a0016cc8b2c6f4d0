"""Negative ties, as layers of their own."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mnlpm_pymc.notices import counted, warn

from .options import Options
from .records import Layer, Part, all_layers
from .values import Meaning, number, numbers_of

SIGN_NAMES = {"sign", "signs", "valence", "polarity"}
_WORDS = {"+": 1.0, "positive": 1.0, "pos": 1.0, "-": -1.0, "negative": -1.0, "neg": -1.0}


def read_signs(column: NDArray[Any]) -> NDArray[np.float64] | None:
    """1, -1, 0 or NaN for each cell, or None if the column holds anything else."""
    codes, words = pd.factorize(column, use_na_sentinel=False)
    signs = [_WORDS.get(str(word).casefold(), number(word)) for word in words]
    if any(x is None or not (math.isnan(x) or x in (-1, 0, 1)) for x in signs):
        return None
    return np.array(signs, float)[codes]


def with_signs(
    origin: str, name: Any, column: NDArray[Any], values: NDArray[Any], options: Options
) -> NDArray[Any]:
    """The values, which with ``signed=True`` take their signs from a column beside them."""
    signs = read_signs(column)
    if signs is None or not (signs < 0).any():
        return values
    if options.signed:
        sizes = np.abs(numbers_of(values, Meaning(Options(decimal=options.decimal))))
        unreadable = np.isinf(sizes)
        return np.where(unreadable, values, np.where(unreadable, 0, sizes) * signs)
    if options.signed is None:
        warn(
            f"{origin}: {name!r} marks {counted(int((signs < 0).sum()), 'tie')} as negative, which "
            "were read like the others. Pass signed=True to give them layers of their own, or "
            "signed=False to confirm."
        )
    return values


def split_signs(parts: list[Part], options: Options) -> tuple[list[Part], Options]:
    """Make each layer a positive and a negative one, which hold the sizes of its values.

    This applies ``recode``, so the options come back with only its rule for missing values.
    """
    if not (options.signed or any(part.signed for part in parts)):
        return parts, options
    meaning = Meaning(options, cut=False)
    single = len({str(layer.name) for layer in all_layers(parts)}) == 1

    def halves(part: Part, layer: Layer) -> list[Layer]:
        if not (options.signed or part.signed):
            return [layer]
        values = numbers_of(layer.values, meaning, part.sep)
        # What has no meaning stays as it was, to be refused by name.
        sizes = np.where(np.isinf(values), layer.values, np.abs(values))
        both = []
        for word, opposite in ("positive", values < 0), ("negative", values > 0):
            name = word if single else f"{layer.name}: {word}"
            half = replace(layer, name=name, values=sizes, levels=None, family=None)
            both.append(half.take(np.flatnonzero(~opposite)))
        return both

    def split(part: Part) -> Part:
        return replace(part, layers=[x for layer in part.layers for x in halves(part, layer)])

    # Only NaN differs from itself.
    for_missing = {old: new for old, new in (options.recode or {}).items() if old != old}
    return [split(part) for part in parts], replace(options, recode=for_missing or None)
