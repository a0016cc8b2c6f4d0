"""Numbers such as 9 or -99 that stand for no answer, among the values of ties."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mnlpm_pymc.network.families import Floats

#: 10 and 11 are RSiena's structural zero and one.
_CODES = (8, 9, 10, 11, 77, 88, 97, 98, 99, 777, 888, 997, 998, 999, 9999)
_CODES_BELOW = (-7, -8, -9, -77, -88, -98, -99, -999, -9999)
_LONGEST_SCALE = 7


def likely_codes(values: Floats) -> list[int]:
    """The usual codes among a layer's values, where they stand apart from the rest."""
    used, times = np.unique(values[np.isfinite(values) & (values != 0)], return_counts=True)
    is_below, is_above = np.isin(used, _CODES_BELOW), np.isin(used, _CODES)
    rest = used[~is_below & ~is_above]
    if (rest < 0).any():
        return []
    codes = used[is_below].tolist()
    top = rest.max(initial=1)
    if top <= _LONGEST_SCALE and np.isin(rest, range(1, len(rest) + 2)).all() and is_above.any():
        lowest = used[is_above][0]
        # In counts a 9 may follow a 3, but is then the rarer.
        common = times[is_above].sum() > max(times[used == top].sum(), 1)
        if top == 1 or lowest > 11 or (lowest - top > 2 and common):
            codes += used[is_above].tolist()
    return [int(code) for code in codes]


def recoding(codes: list[int], given: Mapping[Any, Any] | None) -> str:
    """The argument that adds to ``given`` that codes are unobserved, and a structural one a tie."""
    meanings = {**(given or {}), **{code: 1 if code == 11 else np.nan for code in codes}}
    return f"recode={meanings}"
