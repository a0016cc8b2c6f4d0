"""Recognising a survey that was given without ``nominations=``, to show the call that reads it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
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
_SAMPLE, _CANDIDATES = 200, 5
_OF_TIES = set().union(*LAYER_NAMES, *VALUE_NAMES) - {"wave", "network"}


@dataclass
class _Guess:
    source: int
    by: dict[str, Any]  # the options that tell the respondent's rows apart
    questions: dict[str, list[int]]
    hits: int = 0


def _keys(table: Table, k: int, options: Options) -> dict[str, Any] | None:
    """The columns with which column ``k`` identifies a row, or None if there are none."""
    ids = table.text(k)
    filled, names = ids != "", table.names
    if filled.mean() < 0.8 or len(set(ids)) < 3:
        return None
    free = [j for j in range(len(names)) if j != k]
    groups = find_within(names, options.within) or [
        j for j in free if plain(names[j]) in GROUP_NAMES
    ]
    waves = [j for j in free if plain(names[j]) in TIME_NAMES - {"timestamp", "date", "time"}]
    waves = (matching(names, options.time) if options.time is not None else waves)[:1]
    ways = [[], *([j] for j in groups[:3]), groups[:3]]
    for within, time in [*((own, []) for own in ways), *((own, waves) for own in ways)]:
        rows = pd.DataFrame({j: table.text(j)[filled] for j in (k, *within, *time)})
        # Somebody may have sent the form twice.
        if rows.duplicated().sum() <= len(rows) // 20:
            by = {"within": [names[j] for j in within], "time": [names[j] for j in time]}
            return {key: own[0] if len(own) == 1 else own for key, own in by.items() if own}
    return None


def _families(table: Table, columns: list[int]) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    for k in columns:
        name = str(table.names[k]) if table.has_names else ""
        # The number of the choice may stand anywhere, as in "friend2_id".
        key = re.sub(r"\d+(?=\D*$)", "*", name, count=1) if len(name) < 300 else name
        key = name.partition(JOINT)[0] + JOINT + "*" if JOINT in name else key
        found.setdefault(key, []).append(k)
    return found


def _hits(table: Table, columns: list[int], ids: Any, known: set[str], size: float) -> int:
    """How often the columns name a respondent, or 0 if they look like anything but choices."""
    split = Names(known)
    cells = [table.text(k, not all(map(is_value, known)))[:_SAMPLE] for k in columns]
    rows = [[x for cell in row for x in split(cell)] for row in zip(*cells, strict=True)]
    words = {word for row in rows for word in row}
    codes = unused_codes(words, known, None)
    rows = [[word for word in row if word not in codes] for row in rows]
    total, hits = sum(map(len, rows)), sum(word in known for row in rows for word in row)
    selves = sum(own in row for own, row in zip(ids, rows, strict=False))
    twice = sum(len(set(row)) < len(row) for row in rows)
    few = 2 if not all(map(is_value, words)) else max(min(size / 2, total / 3, 12), 2)
    plausible = len(words & known) >= few and max(selves, twice) <= len(rows) / 4
    return hits if plausible and hits >= 0.6 * total else 0


def _checklists(table: Table, free: list[int], people: People) -> dict[str, list[int]]:
    """The questions that have a column for each person, by their patterns."""
    names = {k: str(table.names[k]) for k in free}
    found = {}
    for text in dict.fromkeys(filter(None, map(people.question, names.values()))):
        columns = [k for k, name in names.items() if name.startswith(text)]
        if labels := people.listed_in(table, columns):
            found[f"{text}*"] = columns, all(map(is_value, labels))
    # The numbered columns of one question are more likely a matrix's.
    several = len(found) > 1 or any(_QUESTION.search(plain(text)) for text in found)
    return {text: columns for text, (columns, numbered) in found.items() if several or not numbered}


def _guesses(table: Table, options: Options, checklists: bool) -> Iterator[_Guess]:
    names = table.names
    usual = [k for k, name in enumerate(names) if RESPONDENT.fullmatch(plain(name))]
    order = [*dict.fromkeys([*usual, *range(min(len(names), _CANDIDATES))])][:_CANDIDATES]
    order = order if table.has_names else [0]
    for k in order if options.source is None else matching(names, options.source):
        if (by := _keys(table, k, options)) is None:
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
        ticked = {j for own in lists.values() for j in own}
        families = _families(table, [j for j in free if j not in ticked])
        hits = {x: _hits(table, own, ids, known, size) for x, own in families.items()}
        found = {key: families[key] for key, count in hits.items() if count}
        # Beside numbered choices, a single column of small numbers is more likely an attribute.
        if any(len(own) > 1 for own in found.values()):
            found = {
                key: own
                for key, own in found.items()
                if "*" in key or len(own) > 1 or not all(map(is_value, set(table.text(own[0]))))
            }
        if found or lists:
            yield _Guess(k, by, lists | found, len(ticked) + sum(hits[key] for key in found))


def _call(table: Table, guess: _Guess) -> str:
    names, questions = table.names, {}
    for pattern, columns in guess.questions.items():
        name = stem(pattern.replace("*", "").replace("__", "_")) if "*" in pattern else pattern
        name = name or PurePath(table.origin).stem
        listed = [names[k] for k in columns]
        exact = len(columns) > 1 and matching(names, pattern) == columns
        name = (
            str(listed[0]) if name in questions or (len(columns) == 1 and len(name) < 3) else name
        )
        questions[name] = pattern if exact else listed[0] if len(listed) == 1 else listed
    given = {"source": names[guess.source], "nominations": questions, **guess.by}
    given |= {} if table.has_names or table.kind != "text" else {"header": False}
    return f"read_network(..., {', '.join(f'{key}={own!r}' for key, own in given.items())})"


def _verdict(table: Table, guess: _Guess, options: Options) -> Verdict:
    """How sure it is that an edge list, by the names given or by its own, would be wrong."""
    names = table.names
    columns = [k for own in guess.questions.values() for k in own]
    if options.target is not None:
        target = matching(names, options.target)[:1]
        own = next((own for own in guess.questions.values() if set(target) & set(own)), [])
        split = Names(table.text(guess.source))
        crowded = len(own) == 1 and any(len(split(x)) > 1 for x in table.text(own[0])[:_SAMPLE])
        lost = len(own) > 1 or (crowded and len(columns) > 1)
        return "sure" if table.has_names and options.value is None and lost else None
    if not table.has_names:
        meanings = options.family, options.threshold, options.recode, options.value, options.layer
        last = set(table.text(columns[-1])) - {"0", "1", ""}
        return "sure" if len(columns) > 1 and last and all(x is None for x in meanings) else None
    by_name = not all(map(is_value, table.text(guess.source)))
    if ends := find_ends(names):  # name1 and name2 are ends, if the rows are merely numbered
        return "sure" if set(ends) <= set(columns) and by_name else None
    rest = [
        k for k, name in enumerate(names) if plain(name) not in _OF_TIES | IDLE_NAMES | {"wave"}
    ]
    if len(rest) > 2 and len(columns) == 1:
        return "sure" if len(names) > 3 and options.source is options.value is None else None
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
    guess = max(_guesses(table, options, checklists), key=lambda own: own.hits, default=None)
    if guess is None or not (verdict := "sure" if checklists else _verdict(table, guess, options)):
        return
    columns = [table.names[k] for own in guess.questions.values() for k in own]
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
    if start is None and (joined := with_joined_header(grid)) is not grid:
        grid, start = joined, 0
    grid = (
        grid.rows(slice(start, None))
        if start is not None
        else grid
        if ragged
        else without_title(grid)
    )
    first = set(grid.cells[0]) - {""}
    header = options.header
    if header is None:
        header = start is not None or not (
            any(map(is_value, first)) or first & set(grid.cells[1:, 0])
        )
    grid = without_captions(grid) if header else grid
    if header and grid.cells.shape[1] > 3:  # a third column without a name may be a list's weights
        grid = with_spread_header(grid)[0]
    refuse_table(Table.from_grid(grid, header), options, checklists)
