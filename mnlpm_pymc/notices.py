"""Warnings that point at the caller, and the phrases that messages share."""

import sys
import warnings
from collections.abc import Iterable
from pathlib import Path

_PACKAGE = str(Path(__file__).parent)


class NetworkWarning(UserWarning):
    """Something was dropped, merged or assumed while a network was built."""


def warn(message: str, category: type[Warning] = NetworkWarning) -> None:
    """Give a warning that points at the first caller outside the package."""
    level, frame = 1, sys._getframe()
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)


def counted(n: int, noun: str) -> str:
    """Return ``1 tie`` or ``1,200 ties``."""
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def joined(items: Iterable[object]) -> str:
    """As in "a, b and c"."""
    *first, last = [str(item) for item in items]
    return " and ".join(filter(None, [", ".join(first), last]))
