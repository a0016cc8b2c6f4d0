"""Telling a row or column of totals from an actor."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mnlpm_pymc.files.values import number

from .columns import plain
from .table import mapped

_NAMES = re.compile(
    r"(grand|row|col|column)?(totals?|sums?)(in|out|received|given|general|général)?"
    r"|(in|out)?degree|received|given|all|summe|gesamt|somme|totaux|totaal|totale|suma|soma|итого"
)


def is_margin(label: str) -> bool:
    """Whether a label is a usual name for totals."""
    return bool(_NAMES.fullmatch(plain(label)))


def _numbers(cells: NDArray[Any]) -> NDArray[np.float64]:
    """The cells as finite numbers, with 1 for a cross and 0 for other text."""

    def read(word: str) -> float:
        if word.casefold() == "x":
            return 1.0
        return number(word) or number(word, ",") or 0.0

    numbers = mapped(cells.ravel(), read).astype(float).reshape(cells.shape)
    return np.nan_to_num(numbers, posinf=0, neginf=0).clip(-1e100, 1e100)


def is_total(row: NDArray[Any], body: NDArray[Any]) -> bool:
    """Whether a row has the sum of each column of ``body``, or the number of its ties."""
    given, values = _numbers(row), _numbers(body)
    return any(
        np.allclose(given, summed.sum(axis=0), rtol=1e-3) for summed in (values, values != 0)
    )
