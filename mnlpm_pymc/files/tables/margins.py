"""Telling a row or column of totals from an actor."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.decisions import decide, given_or
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.values import number
from mnlpm_pymc.notices import counted

from .columns import plain
from .table import mapped

_NAMES = re.compile(
    r"(grand|row|col|column)?(totals?|sums?)(in|out|received|given|general|général)?"
    r"|(in|out)?degree|received|given|all|summe|gesamt|somme|totaux|totaal|totale|suma|soma|итого"
)


def is_margin(label: str) -> bool:
    """Whether a label is a usual name for totals."""
    return bool(_NAMES.fullmatch(plain(label)))


def report_totals(origin: str, names: Iterable[str], n_cells: int, options: Options) -> None:
    """Record that these rows and columns were left out, and warn unless that was asked for."""
    choice = listing(dict.fromkeys(names), 6)
    effect = (
        f"left out {choice} as totals, with {counted(n_cells, 'cell')}. Pass totals=True to "
        "confirm that, or totals=False to read them as data."
    )
    basis = given_or(options.totals, "guessed")
    decide(origin, "totals", choice, basis, "" if options.totals else effect)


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
