"""Recognising a survey that was given without ``nominations=``, to show the call that reads it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import PurePath
from typing import Any, Literal

import pandas as pd

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.tables.columns import (
    GROUP_NAMES,
    IDLE_NAMES,
    LAYER_NAMES,
    TIME_NAMES,
    VALUE_NAMES,
    find_ends,
    find_within,
    plain,
)
from mnlpm_pymc.files.tables.grid import Grid, without_title
from mnlpm_pymc.files.tables.table import Table
from mnlpm_pymc.files.values import is_value
from mnlpm_pymc.notices import warn

from .cells import NAME_COLUMN, Names, known_names, unused_codes, whole
from .checklists import People
from .headers import JOINT, with_joined_header, with_spread_header, without_captions
from .questions import matching, stem

RESPONDENT = re.compile(
    r"(ego|respondent|resp|student|pupil|participant|subject|actor|person|child|nominator)(id|name)?"
    r"|id|pid|name|.*your(full)?name"
)
_QUESTION = re.compile(r"friend|advi[cs]|alter|nomin|choice|help|like|pick|^(q|net|f|fr)\d")
Verdict = Literal["sure", "maybe"] | None
_SAMPLE = 200
_CANDIDATES = 5
_OF_TIES = set().union(*LAYER_NAMES, *VALUE_NAMES) - {"wave", "network"}


@dataclass
class _Guess:
    """A way to read a table as a survey, and how many of its cells name a respondent."""

    source: int
    by: dict[str, Any]  # the options that tell the respondent's rows apart
    questions: dict[str, list[int]]
    hits: int = 0

    @property
    def columns(self) -> list[int]:
        return [k for question in self.questions.values() for k in question]


def _keys(table: Table, k: int, options: Options) -> dict[str, Any] | None:
    """The ``within`` and ``time`` with which column ``k`` identifies a row, or None if none do."""
    ids = table.text(k)
    filled = ids != ""
    names = table.names
    if filled.mean() < 0.8 or len(set(ids)) < 3:
        return None
    free = [j for j in range(len(names)) if j != k]
    groups = find_within(names, options.within)
    groups = groups or [j for j in free if plain(names[j]) in GROUP_NAMES]
    if options.time is None:
        waves = [j for j in free if plain(names[j]) in TIME_NAMES - {"timestamp", "date", "time"}]
    else:
        waves = matching(names, options.time)
    groupings = [[], *([j] for j in groups[:3]), groups[:3]]
    for time, within in product([[], waves[:1]], groupings):
        rows = pd.DataFrame({j: table.text(j)[filled] for j in (k, *within, *time)})
        # Somebody may have sent the form twice.
        if rows.duplicated().sum() <= len(rows) // 20:
            by = {"within": [names[j] for j in within], "time": [names[j] for j in time]}
            return {option: _one_or_all(columns) for option, columns in by.items() if columns}
    return None


def _one_or_all(names: list[Any]) -> Any:
    """Names as an option takes them: a single one by itself, and several as a list."""
    return names[0] if len(names) == 1 else names


def _by_pattern(table: Table, columns: list[int]) -> dict[str, list[int]]:
    """Group the columns whose names differ only in a number, under a pattern such as ``f*``."""
    patterns: dict[str, list[int]] = {}
    for k in columns:
        name = str(table.names[k]) if table.has_names else ""
        if JOINT in name:
            pattern = name.partition(JOINT)[0] + JOINT + "*"
        elif len(name) < 300:
            # The number of the choice may stand anywhere, as in "friend2_id".
            pattern = re.sub(r"\d+(?=\D*$)", "*", name, count=1)
        else:
            pattern = name
        patterns.setdefault(pattern, []).append(k)
    return patterns


def _hits(table: Table, columns: list[int], ids: Any, known: set[str], size: float) -> int:
    """How often the columns name a respondent, or 0 if they look like anything but choices."""
    split = Names(known)
    cells = [table.text(k, not all(map(is_value, known)))[:_SAMPLE] for k in columns]
    rows = [[x for cell in row for x in split(cell)] for row in zip(*cells, strict=True)]
    words = {word for row in rows for word in row}
    codes = unused_codes(words, known, None)
    rows = [[word for word in row if word not in codes] for row in rows]
    total = sum(map(len, rows))
    hits = sum(word in known for row in rows for word in row)
    selves = sum(respondent in row for respondent, row in zip(ids, rows, strict=False))
    twice = sum(len(set(row)) < len(row) for row in rows)
    few = 2 if not all(map(is_value, words)) else max(min(size / 2, total / 3, 12), 2)
    plausible = len(words & known) >= few and max(selves, twice) <= len(rows) / 4
    return hits if plausible and hits >= 0.6 * total else 0


def _checklists(table: Table, free: list[int], people: People) -> dict[str, list[int]]:
    """The questions that have a column for each person, by their patterns."""
    names = {k: str(table.names[k]) for k in free}
    questions = {}
    for text in dict.fromkeys(filter(None, map(people.question, names.values()))):
        columns = [k for k, name in names.items() if name.startswith(text)]
        if labels := people.listed_in(table, columns):
            questions[f"{text}*"] = columns, all(map(is_value, labels))
    # The numbered columns of one question are more likely a matrix's.
    several = len(questions) > 1 or any(_QUESTION.search(plain(text)) for text in questions)
    return {
        text: columns for text, (columns, numbered) in questions.items() if several or not numbered
    }


def _guesses(table: Table, options: Options, checklists: bool) -> Iterator[_Guess]:
    """For each column that could be the respondent's, the questions that would go with it."""
    names = table.names
    usual = [k for k, name in enumerate(names) if RESPONDENT.fullmatch(plain(name))]
    order = [*dict.fromkeys([*usual, *range(min(len(names), _CANDIDATES))])][:_CANDIDATES]
    if options.source is not None:
        order = matching(names, options.source)
    elif not table.has_names:
        order = [0]
    for k in order:
        by = _keys(table, k, options)
        if by is None:
            continue
        ids = [*map(whole, table.text(k))]
        aliases = [j for j in range(len(names)) if NAME_COLUMN.fullmatch(plain(names[j]))]
        known = known_names(ids, map(table.text, aliases))
        skip = GROUP_NAMES | TIME_NAMES | _OF_TIES
        free = [j for j, x in enumerate(names) if j not in (k, *aliases) and plain(x) not in skip]
        size = len(set(ids))
        lists = _checklists(table, free, People(known, size)) if checklists else {}
        if checklists and not lists:
            continue
        ticked = {j for columns in lists.values() for j in columns}
        patterns = _by_pattern(table, [j for j in free if j not in ticked])
        hits = {x: _hits(table, columns, ids, known, size) for x, columns in patterns.items()}
        questions = {key: patterns[key] for key, count in hits.items() if count}
        # Beside numbered choices, a single column of small numbers is more likely an attribute.
        if any(len(columns) > 1 for columns in questions.values()):
            questions = {
                key: columns
                for key, columns in questions.items()
                if "*" in key
                or len(columns) > 1
                or not all(map(is_value, set(table.text(columns[0]))))
            }
        if questions or lists:
            yield _Guess(
                k, by, lists | questions, len(ticked) + sum(hits[key] for key in questions)
            )


def _call(table: Table, guess: _Guess) -> str:
    """The call of `read_network` that reads the table as guessed."""
    names = table.names
    questions = {}
    for pattern, columns in guess.questions.items():
        name = stem(pattern.replace("*", "").replace("__", "_")) if "*" in pattern else pattern
        name = name or PurePath(table.origin).stem
        listed = [names[k] for k in columns]
        if name in questions or (len(columns) == 1 and len(name) < 3):
            name = str(listed[0])
        exact = len(columns) > 1 and matching(names, pattern) == columns
        questions[name] = pattern if exact else _one_or_all(listed)
    given = {"source": names[guess.source], "nominations": questions, **guess.by}
    if table.kind == "text" and not table.has_names:
        given["header"] = False
    arguments = ", ".join(f"{option}={value!r}" for option, value in given.items())
    return f"read_network(..., {arguments})"


def _verdict(table: Table, guess: _Guess, options: Options) -> Verdict:
    """How sure it is that an edge list, by the names given or by its own, would be wrong."""
    names = table.names
    columns = guess.columns
    if options.target is not None:
        target = set(matching(names, options.target)[:1])
        question = next((x for x in guess.questions.values() if target & set(x)), [])
        split = Names(table.text(guess.source))
        crowded = len(question) == 1 and any(
            len(split(cell)) > 1 for cell in table.text(question[0])[:_SAMPLE]
        )
        lost = len(question) > 1 or (crowded and len(columns) > 1)
        return "sure" if table.has_names and options.value is None and lost else None
    if not table.has_names:
        explained = (
            options.explains_values or options.value is not None or options.layer is not None
        )
        last = set(table.text(columns[-1])) - {"0", "1", ""}
        return "sure" if len(columns) > 1 and last and not explained else None
    by_name = not all(map(is_value, table.text(guess.source)))
    if ends := find_ends(names):  # name1 and name2 are ends, if the rows are merely numbered
        return "sure" if set(ends) <= set(columns) and by_name else None
    rest = [
        k for k, name in enumerate(names) if plain(name) not in _OF_TIES | IDLE_NAMES | {"wave"}
    ]
    if len(rest) > 2 and len(columns) == 1:
        left_open = options.source is None and options.value is None
        return "sure" if len(names) > 3 and left_open else None
    if len(rest) > 2:
        return "sure"
    # Two columns are left for the ends, and the third may number the ties.
    if len(columns) < 2 or any(plain(name) in _OF_TIES for name in names):
        return None
    if by_name or all(_QUESTION.search(plain(names[k])) for k in columns):
        return "sure"
    return "maybe" if len(set().union(*map(table.text, columns))) * 2 >= len(table.lines) else None


def _is_settled(names: Any, options: Options) -> bool:
    """Whether the options, or usual names for the ends of a tie, rule a survey out."""
    ends = find_ends(names) if options.target is None else None
    usual = ends is not None and not str(names[ends[1]])[-1:].isdigit()
    return bool(usual or options.bipartite or options.format)


def refuse_table(table: Table, options: Options, checklists: bool = False) -> None:
    """Raise an error with the call to use, if the table looks like a survey.

    ``checklists`` looks for those with a column for each person, which a matrix has too.
    """
    height, width = table.frame.shape
    if height < 3 or width < 3 or _is_settled(table.names, options):
        return
    guess = max(_guesses(table, options, checklists), key=lambda guess: guess.hits, default=None)
    if guess is None:
        return
    verdict = "sure" if checklists else _verdict(table, guess, options)
    if verdict is None:
        return
    columns = [table.names[k] for k in guess.columns]
    otherwise = (
        "value=False" if options.target is not None else "its two ends as source= and target="
    )
    message = (
        f"{table.origin} looks like a survey, with a row for each respondent and those whom they "
        f"named in the columns {listing(columns, 8)}. Check that, and read it with "
        f"{_call(table, guess)}. If each row is one tie instead, pass {otherwise}."
    )
    if verdict == "sure":
        raise ValueError(message)
    warn(f"{message} For now it was read as an edge list.")


def refuse_grid(grid: Grid, start: int | None, options: Options, checklists: bool = False) -> None:
    """As `refuse_table`. ``start`` is the row of what may be an edge list's header."""
    if grid.cells.shape[1] < 3 or _is_settled(grid.cells[start or 0, :200], options):
        return
    ragged = grid.sep == " " and is_value(grid.cells[0, 0])
    joined = with_joined_header(grid) if start is None else grid
    if joined is not grid:
        grid = joined
        start = 0
    if start is not None:
        grid = grid.rows(slice(start, None))
    elif not ragged:
        grid = without_title(grid)
    first = set(grid.cells[0]) - {""}
    header = options.header
    if header is None:
        like_data = any(map(is_value, first)) or first & set(grid.cells[1:, 0])
        header = start is not None or not like_data
    grid = without_captions(grid)[0] if header else grid
    if header and grid.cells.shape[1] > 3:  # a third column without a name may be a list's weights
        grid = with_spread_header(grid)[0]
    refuse_table(Table.from_grid(grid, header), options, checklists)
