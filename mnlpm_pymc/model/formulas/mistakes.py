"""Errors that point at a place in a formula."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

_SHOWN = 45  # characters on either side of the start of a mistake


class Mistake(ValueError):
    """A problem with a ``piece`` of a variable's text."""

    def __init__(self, problem: str, piece: str = "") -> None:
        super().__init__(problem)
        self.piece = piece


def pointing(problem: str, formula: str, start: int, stop: int) -> ValueError:
    """The problem, and below it the formula with ``formula[start:stop]`` underlined."""
    first = max(0, start - _SHOWN)
    last = first + 2 * _SHOWN
    before, after = "..." * (first > 0), "..." * (last < len(formula))
    shown = re.sub(r"\s", " ", formula[first:last])
    marks = " " * (len(before) + start - first) + "^" * max(1, min(stop, last) - start)
    return ValueError(f"{problem}\n    {before}{shown}{after}\n    {marks}")


@contextmanager
def located(formula: str, start: int, stop: int) -> Iterator[None]:
    """Have any ``ValueError`` point at this stretch, or at the piece of it that it names."""
    try:
        yield
    except ValueError as error:
        piece = getattr(error, "piece", "")
        if piece and (at := re.search(rf"(?<!\w){re.escape(piece)}(?!\w)", formula[start:stop])):
            start, stop = start + at.start(), start + at.end()
        if formula[start:stop].strip() == formula.strip():
            raise ValueError(str(error)) from None
        raise pointing(str(error), formula, start, stop) from None
