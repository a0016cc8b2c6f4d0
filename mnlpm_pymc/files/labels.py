"""Actor and layer labels: their type, their order, and matching one list with another."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mnlpm_pymc.choices import listing
from mnlpm_pymc.notices import warn

from .values import is_value, number

Label = str | int
Labels = tuple[Any, ...]  # all str or all int
_DIGITS = re.compile(r"([0-9]+)")


def as_labels(values: Iterable[Any] | None, noun: str, n: int | None = None) -> Labels:
    """Check labels, which become text unless all are whole numbers. The default is 0..n-1."""
    if values is None:
        return tuple(range(n or 0))
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise TypeError(f"{noun}s must be a list of labels, not {values!r}.")
    given = values.to_numpy() if hasattr(values, "to_numpy") else values
    labels = uniform(given.tolist() if hasattr(given, "tolist") else list(given), noun)
    if n is not None and len(labels) != n:
        raise ValueError(f"Got {len(labels):,} {noun} labels for {n:,} {noun}s.")
    if nul := [label for label in labels if isinstance(label, str) and "\0" in label]:
        raise ValueError(f"The {noun} label {listing(nul)} holds a NUL character. Remove it.")
    if len(set(labels)) < len(labels):
        repeated = [label for label, count in Counter(labels).items() if count > 1]
        raise ValueError(
            f"Duplicate {noun} labels: {listing(repeated)}. Give each {noun} a label of its own."
        )
    return tuple(labels)


def uniform(values: list[Any], noun: str) -> list[Any]:
    """Make labels all ``int`` or all ``str``. A whole float counts as an integer."""
    if {type(value) for value in values} in ({str}, {int}):
        return values
    if any(pd.api.types.is_scalar(value) and pd.isna(value) for value in values):
        raise ValueError(f"One of the {noun} labels is missing (None or NaN). Fill it in.")
    values = [int(value) if _is_whole(value) else value for value in values]
    if all(type(value) is int for value in values):
        return values
    return [value.decode() if isinstance(value, bytes) else str(value) for value in values]


def _is_whole(value: Any) -> bool:
    """Whether a label is an integer, or a float without a fraction."""
    if isinstance(value, float):
        return value.is_integer()
    return isinstance(value, Integral) and not isinstance(value, bool)


def natural(label: Any) -> Any:
    """A sort key by which ``U2`` comes before ``U10``."""
    if not isinstance(label, str):
        return label
    return _DIGITS.sub(lambda digits: digits[0].zfill(20), label), label


def numbered(n: int) -> list[str]:
    """The labels of actors that a file does not name."""
    return [str(k) for k in range(1, n + 1)]


def distinct(labels: list[str], origin: str) -> list[str]:
    """Tell apart entries that a format allows to share a label, by adding their number."""
    repeated = {label for label, count in Counter(labels).items() if count > 1}
    if not repeated:
        return labels
    warn(f"{origin} uses {listing(sorted(repeated))} more than once; each has its number added.")
    return [f"{x} ({k})" if x in repeated else x for k, x in enumerate(labels, 1)]


def distinct_by_mode(labels: list[str], n_rows: int, origin: str) -> list[str]:
    """As `distinct`, but one of the first ``n_rows`` may share its label with one of the rest."""
    return distinct(labels[:n_rows], origin) + distinct(labels[n_rows:], origin)


def encode(column: NDArray[Any], noun: str) -> tuple[NDArray[Any], list[Any]]:
    """Return each cell's position among the labels, and the labels in order of appearance.

    The cells 1 and "1" are one label.
    """
    codes, cells = pd.factorize(column)
    merged, labels = pd.factorize(np.array(uniform(cells.tolist(), noun), object))
    return merged[codes], labels.tolist()


def encode_layers(column: NDArray[Any]) -> tuple[NDArray[Any], list[Any]]:
    """As `encode`, but layers that are numbered come in the order of their numbers."""
    codes, names = encode(column, "layer")
    if not all(str(name).isdecimal() for name in names):
        return codes, names
    ordered = sorted(names, key=natural)
    return pd.Index(ordered).get_indexer(names)[codes], ordered


def match_axes(rows: Sequence[str], columns: Sequence[str]) -> tuple[list[str] | None, Any] | None:
    """Return the labels (None if only numbers) and the order that puts columns as the rows.

    R turns the column label ``1 a`` into ``X1.a``, and calls unnamed columns ``V1``, ``V2``, ....
    """
    n = len(rows)
    for key in str, str.casefold, _as_number, _as_in_r:
        row_keys = pd.Index([key(label) for label in rows])
        column_keys = pd.Index([key(label) for label in columns])
        if row_keys.is_unique and column_keys.is_unique and set(row_keys) == set(column_keys):
            return list(rows), column_keys.get_indexer(row_keys)
    named = [axis for axis in (rows, columns) if not is_counting(axis)]
    if len(named) == 2 or (named and len(set(named[0])) < n):
        return None
    labels = list(named[0]) if named else None
    return labels, np.arange(n)


def _as_number(label: str) -> str:
    return str(number(label)) if is_value(label) else label


def _as_in_r(label: str) -> str:
    return re.sub(r"^X(?=[\W\d_])", "", re.sub(r"\W", ".", label))


def is_counting(labels: Sequence[str]) -> bool:
    """Whether the labels just count from 0 or 1, as a program's default ones do."""
    bare = [re.sub(r"^(V|X|Column)", "", label) for label in labels]
    return any(bare == [str(k + start) for k in range(len(bare))] for start in (0, 1))
