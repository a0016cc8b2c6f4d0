"""Splitting text into a grid at commas, semicolons, tabs, bars or spaces.

pandas would hide the line and width of each row, by which titles and comments are told from data.
"""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from mnlpm_pymc.files.records import parse_error
from mnlpm_pymc.files.text import each_line, numbered_lines, words

from .columns import find_ends
from .grid import Grid, make_grid

_SEPARATORS = "\t;|, "  # the rarer a character is inside a cell, the earlier it stands
_DECLARED = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"([^\s,]+\s+){2,}-?\d+,\d+|(-?\d+(,\d+)?\s+){2,}-?\d+(,\d+)?")
_QUOTED_CELL = re.compile(r'(?<=[,;\t])"[^"]*"(?=[,;\t\n])')
_SPACE_AFTER_QUOTE = r'(?<=[^"{0}\n]") +(?=[{0}\n]|$)'


def read_grid(origin: str, text: str, sep: str | None = None) -> Grid:
    """Split at ``sep``, or else at the separator that the text shows."""
    if declared := _DECLARED.match(text):
        sep = sep or declared[1]
        text = text[declared.end() - 1 :]
    sep = sep or find_separator(text)
    return make_grid(origin, _rows(origin, text, sep), sep)


def _rows(origin: str, text: str, sep: str) -> Iterator[tuple[int, list[str]]]:
    """The cells of each row, with the line on which it starts."""
    if sep == " ":
        yield from enumerate(map(words, each_line(text)), 1)
        return
    if '" ' in text:
        text = re.sub(_SPACE_AFTER_QUOTE.format(re.escape(sep)), "", text)
    reader = csv.reader(each_line(text), delimiter=sep, skipinitialspace=True, strict=True)
    line = 1
    try:
        for row in reader:
            yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise parse_error(
            origin, line, f"a quotation mark is not closed, or is followed by text ({error})."
        ) from None


def find_separator(text: str) -> str:
    """The separator that gives a known header, or else the most rows of one width."""
    head = _QUOTED_CELL.sub(lambda cell: cell[0].replace("\n", " "), text[: 2**20])
    sample = [line for _, line in islice(numbered_lines(head), 200)]
    raw = [line.rstrip("\n") for line in islice(each_line(head), 400) if line.strip()]
    data = [line for line in raw if not re.match(r"[#%]+\s", line)] or raw
    if not data:
        return ","
    scores = {}  # whether a separator gives a known header, and the share of rows of one width
    for sep in _SEPARATORS:
        widths = Counter(len(_split(line, sep)) for line in data)
        split = len(data) - widths.pop(1, 0)
        if split * 2 >= len(data) and split:
            headed = any(find_ends(_split(line, sep)[:50]) for line in raw[:30])
            scores[sep] = headed, max(widths.values()) / len(data)
    if not scores:
        return next((sep for sep in _SEPARATORS[:-1] if sep in data[-1]), " ")
    _, share_by_spaces = scores.pop(" ", (False, 0.0))
    if not scores:
        return " "
    best = max(scores, key=lambda sep: (scores[sep][0], min(scores[sep][1], 0.8)))
    everywhere = [sep for sep in scores if scores[sep] == (scores[best][0], 1)]
    if everywhere and len(_split(data[0], best)) == 1:
        best = everywhere[0]  # the other parts names within a cell, and the header lacks it
    headed, share = scores[best]
    if best == "\t" and share_by_spaces == 1 and share < 1:
        return " "  # tabs and spaces mixed, to line the columns up
    if best == "," and not headed:
        commas = [line for line in sample if "," in line]
        if share_by_spaces >= 0.8 and all(_DECIMAL_COMMA.fullmatch(line) for line in commas):
            return " "
    return best


def _split(line: str, sep: str) -> list[str]:
    if sep == " ":
        return words(line)
    return re.sub(r'"[^"]*"', lambda quoted: quoted[0].replace(sep, ""), line).split(sep)
