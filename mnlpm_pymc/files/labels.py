"""Actor and layer labels: all text or all integers, and each used once."""

import re
from collections import Counter
from collections.abc import Iterable
from numbers import Integral
from typing import Any

import pandas as pd

from ..choices import listing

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
    if isinstance(value, float):
        return value.is_integer()
    return isinstance(value, Integral) and not isinstance(value, bool)


def natural(label: Any) -> Any:
    """A sort key by which ``U2`` comes before ``U10``."""
    if not isinstance(label, str):
        return label
    return _DIGITS.sub(lambda found: found[0].zfill(20), label), label
