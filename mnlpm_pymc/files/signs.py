"""Negative ties, as layers of their own."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mnlpm_pymc.notices import counted, warn

from .options import Options
from .records import Layer, Part
from .values import Meaning, number, numbers_of

SIGN_NAMES = {"sign", "signs", "valence", "polarity"}
_WORDS = {"+": 1.0, "positive": 1.0, "pos": 1.0, "-": -1.0, "negative": -1.0, "neg": -1.0}


def read_signs(column: NDArray[Any]) -> NDArray[np.float64] | None:
    """1, -1, 0 or NaN for each cell, or None if the column holds anything else."""
    codes, words = pd.factorize(column, use_na_sentinel=False)
    found = [_WORDS.get(str(word).casefold(), number(word)) for word in words]
    if any(x is None or not (math.isnan(x) or x in (-1, 0, 1)) for x in found):
        return None
    return np.array(found, float)[codes]


def with_signs(
    origin: str, name: Any, column: NDArray[Any], values: NDArray[Any], options: Options
) -> NDArray[Any]:
    """The values, which with ``signed=True`` take their signs from a column beside them."""
    signs = read_signs(column)
    if signs is None or not (signs < 0).any():
        return values
    if options.signed:
        sizes = np.abs(numbers_of(values, Meaning(Options(decimal=options.decimal))))
        return np.where(np.isinf(sizes), values, np.where(np.isinf(sizes), 0, sizes) * signs)
    if options.signed is None:
        warn(
            f"{origin}: {name!r} marks {counted(int((signs < 0).sum()), 'tie')} as negative, which "
            "were read like the others. Pass signed=True to give them layers of their own, or "
            "signed=False to confirm."
        )
    return values


def split_signs(parts: list[Part], options: Options) -> tuple[list[Part], Options]:
    """Make each layer a positive and a negative one, which hold the sizes of its values.

    That applies ``recode``, so the options come back without it, but for what is left out.
    """
    if not (options.signed or any(part.signed for part in parts)):
        return parts, options
    meaning = Meaning(options, cut=False)
    single = len({str(layer.name) for part in parts for layer in part.layers}) == 1

    def halves(part: Part, layer: Layer) -> list[Layer]:
        if not (options.signed or part.signed):
            return [layer]
        values, found = numbers_of(layer.values, meaning, part.sep), []
        for word, sign in ("positive", 1), ("negative", -1):
            # What has no meaning stays as it was, to be refused by name.
            own = np.where(np.isinf(values), layer.values, np.abs(values))
            half = replace(layer, values=own, name=word if single else f"{layer.name}: {word}")
            half.levels = half.family = None
            found.append(half.take(np.flatnonzero(~(values * sign < 0))))
        return found

    def split(part: Part) -> Part:
        return replace(part, layers=[x for layer in part.layers for x in halves(part, layer)])

    left_out = {old: new for old, new in (options.recode or {}).items() if old != old}
    return [*map(split, parts)], replace(options, recode=left_out or None)
