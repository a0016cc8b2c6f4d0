"""Which columns of a survey hold which question."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any

from mnlpm_pymc.choices import listing, suggestion
from mnlpm_pymc.files.options import Options, as_list
from mnlpm_pymc.files.tables.columns import find_named, plain
from mnlpm_pymc.files.tables.grid import Grid, with_corner, without_title
from mnlpm_pymc.files.tables.margins import report_totals
from mnlpm_pymc.files.tables.table import Table
from mnlpm_pymc.files.values import is_value
from mnlpm_pymc.notices import warn

from .headers import JOINT, with_joined_header, with_spread_header, without_captions

_SUMMARIES = ("total", "totals", "sum", "mean", "average")


def stem(name: Any) -> str:
    """A column's name or a pattern, without the number or wildcard that ends it."""
    return str(name).rstrip("0123456789*?#_.-:( )[]") or str(name)


def as_questions(nominations: Any) -> dict[Any, list[Any]]:
    """``nominations=`` as each layer's columns or patterns, which name it if nothing else does."""
    if isinstance(nominations, Mapping):
        questions = {key: as_list(columns) for key, columns in nominations.items()}
    else:
        questions = {}
        for item in as_list(nominations):
            if isinstance(item, re.Pattern):
                raise ValueError("Give a regular expression a layer's name, in a mapping.")
            numbered = "*" in str(item) or str(item)[-1:].isdigit()
            questions.setdefault(stem(item) if numbered else item, []).append(item)
    if not questions or not all(questions.values()):
        raise ValueError(
            "nominations must map each layer to its columns, as in {'friend': 'friend*', "
            f"'advice': ['adv1', 'adv2']}}; got {nominations!r:.200}."
        )
    return questions


def matching(names: Sequence[Any], wanted: Any) -> list[int]:
    """The column of this name or position, or the columns that fit this pattern, in any case."""
    if isinstance(wanted, re.Pattern):
        return [k for k, name in enumerate(names) if wanted.fullmatch(str(name))]
    folded = [str(name).strip().casefold() for name in names]
    pattern = str(wanted).strip().casefold()
    if folded.count(pattern) > 1:  # a form may repeat its question for each choice
        return [k for k, name in enumerate(folded) if name == pattern]
    is_position = pattern.isdecimal() and len(pattern) < 9 and int(pattern) < len(names)
    if pattern in folded or is_position:
        return [find_named(names, wanted, "nominations", "")]
    # The text of a question may have ? and brackets in it, so they are first taken literally.
    for glob in re.sub(r"[?\[]", r"[\g<0>]", pattern), pattern:
        if columns := [k for k, name in enumerate(folded) if fnmatchcase(name, glob)]:
            return columns
    halves = {k: name.split(JOINT, 1) for k, name in enumerate(folded) if JOINT in name}
    for side in 0, 1:  # of a header in two rows
        texts = {k: both[side] for k, both in halves.items()}
        columns = [k for k, text in texts.items() if text == pattern or fnmatchcase(text, pattern)]
        if columns:
            return columns
    return []


def _report_strays(table: Table, pattern: Any, columns: list[int]) -> None:
    """Warn if a pattern such as ``friend*`` fits ``friendly`` as well as ``friend1``."""
    if not (isinstance(pattern, str) and pattern.endswith("*")):
        return
    names = [str(table.names[k]).strip() for k in columns]
    odd = [name for name in names if not re.fullmatch(r"[\W_]*\d+\W*", name[len(pattern) - 1 :])]
    if odd and len(odd) < len(names) and pattern.count("*") == 1:
        warn(
            f"{table.origin}: {pattern!r} also fits {listing(odd, 5)}, which were read as choices "
            "too. If they are not, list the right columns in nominations=."
        )


def has_questions(names: Sequence[Any], nominations: Any) -> bool:
    """Whether a header has any of the columns that ``nominations`` names."""
    wanted = [item for items in as_questions(nominations).values() for item in items]
    return any(matching(names, item) for item in wanted if not str(item).isdecimal())


def find_questions(table: Table, nominations: Any, taken: set[int]) -> dict[Any, list[int]]:
    """The columns of each layer. A pattern passes over those that are ``taken``."""
    names = table.names
    questions = {}
    owners: dict[int, Any] = {}
    for key, items in as_questions(nominations).items():
        columns: list[int] = []
        for item in items:
            fitting = matching(names, item)
            free = [k for k in fitting if k not in taken]
            if not free:
                problem = "has another use" if fitting else "is not there"
                hint = "" if fitting else suggestion(item, names)
                raise ValueError(
                    f"{table.origin}: the column {item!r} in nominations= {problem}."
                    f"{hint} The columns are {listing(names, 40)}. "
                    "In a pattern, * stands for any text."
                )
            _report_strays(table, item, free)
            columns += free
        questions[key] = list(dict.fromkeys(columns))
        for k in questions[key]:
            if owners.setdefault(k, key) != key:
                raise ValueError(
                    f"{table.origin}: the column {names[k]!r} fits both {owners[k]!r} and {key!r} "
                    "in nominations=. List the columns, or make the patterns narrower."
                )
    return questions


def survey_table(grid: Grid, options: Options) -> Table:
    """The table from the row that names the questions, or without a header if positions do."""
    header = options.take("header")
    source = str(options.source).casefold()
    grid = grid if header is False else with_joined_header(grid)
    rows = [k for k, row in enumerate(grid.cells[:30]) if has_questions(row, options.nominations)]
    rows = [k for k in rows if source in map(str.casefold, grid.cells[k])] or rows
    if rows and header is not False:
        grid = grid.rows(slice(rows[0], None))
        header = True
    elif header is not False and not (grid.sep == " " and is_value(grid.cells[0, 0])):
        grid = without_title(grid)
    if header is None:
        first = set(grid.cells[0]) - {""}
        header = first.isdisjoint(grid.cells[1:].ravel()) and not all(map(is_value, first))
    if not header:
        return Table.from_grid(grid, False)
    if all(grid.widths[1:] == grid.widths[0] + 1):
        grid = with_corner(grid)
    grid, captions = without_captions(grid)
    return replace(Table.from_grid(_below_header(grid, options), True), captions=captions)


def _below_header(grid: Grid, options: Options) -> Grid:
    """The header and the answers, without a row of totals. Rows must fit the header."""
    grid, spread = with_spread_header(grid)
    if spread := [name for name in spread if has_questions([name], options.nominations)]:
        warn(
            f"{grid.origin}: the columns without a name after {listing(spread)} were read as "
            "further choices. If they are something else, give them names."
        )
    last = grid.cells[-1, 0]
    summary = len(grid.cells) > 2 and plain(last) in _SUMMARIES and (grid.cells == last).sum() == 1
    if summary and options.totals is not False:
        report_totals(grid.origin, [last], int((grid.cells[-1, 1:] != "").sum()), options)
        grid = grid.rows(slice(-1))
    long = (grid.cells[:, grid.widths[0] :] != "").any(axis=1)
    if long.any():
        raise grid.error(
            long.argmax(),
            f"{grid.widths[long.argmax()]} cells, where {grid.widths[0]} were expected. Put a "
            "cell with several names in double quotes, or pass sep=.",
        )
    short = grid.widths < grid.widths[0]
    if grid.sep == " " and short.any():
        raise grid.error(
            short.argmax(),
            "some cells are missing, and spaces cannot say which. Fill them with 0 or NA, or "
            "save the table as CSV.",
        )
    return grid
