"""Cells of an edge list that hold several names, or a code for nobody."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.decisions import decide, given_or
from mnlpm_pymc.files.options import Options, as_list
from mnlpm_pymc.files.values import MISSING, number
from mnlpm_pymc.notices import counted, warn

from .columns import plain
from .free_columns import Roles
from .table import cell_text, exploded, mapped

Columns = list[NDArray[Any]]
_NAMED = ("alter", "nominee", "friend", "choice", "chosen")


def _pieces(cell: Any, mark: str) -> list[Any]:
    """The distinct names in a cell, or the cell itself if it has none."""
    if not isinstance(cell, str):
        return [cell]
    names = [name.strip() for name in cell.split(mark) if name.strip()]
    return list(dict.fromkeys(names)) or [cell]


def _mark(origin: str, noun: str, column: NDArray[Any], senders: Any) -> str | None:
    """The mark between the names in a cell, if those also stand alone and no source has it."""
    cells = set(column)
    text = "".join(x for x in cells if isinstance(x, str))
    for mark in ";|\n,":
        if mark not in text:
            continue
        crowded = sorted(x for x in cells if isinstance(x, str) and mark in x)
        sources = set(senders)
        if any(isinstance(x, str) and mark in x for x in sources):
            continue
        pieces = {piece for cell in crowded for piece in _pieces(cell, mark)}
        share_alone = len(pieces & {*map(str, cells), *map(str, sources)}) / len(pieces)
        needed = 1 if mark == "," and noun == "layer" else 0.5
        if share_alone >= needed:
            effect = (
                f"cells such as {crowded[0]!r} were read as several {noun}s, in "
                f"{counted(int(pd.Series(column).isin(crowded).sum()), 'row')}. Pass "
                f"cell_sep={mark!r} to confirm that, or cell_sep=False to keep them whole."
            )
            decide(origin, f"between {noun}s", repr(mark), "guessed", effect)
            return mark
        if mark == ";":
            warn(
                f"{origin}: {crowded[0]!r} was read as one {noun}. Pass cell_sep=';' if it is "
                "several, or cell_sep=False to confirm."
            )
            break
    return None


def split_cells(
    origin: str, columns: Columns, lines: NDArray[Any], roles: Roles, options: Options
) -> tuple[Columns, NDArray[Any]]:
    """Give a row to each target and each layer that share a cell."""
    given = options.take("cell_sep")
    for noun, k in ("target", roles.target), ("layer", roles.layer):
        if k is None or given is False or (given is None and roles.written_here):
            continue
        sources = columns[roles.source] if noun == "target" else ()
        if mark := given or _mark(origin, noun, columns[k], sources):
            rows, pieces = exploded(columns[k], partial(_pieces, mark=mark))
            columns = [column[rows] for column in columns]
            lines = lines[rows]
            columns[k] = pieces
    return columns, lines


def _is_negative(label: str) -> bool:
    return label[:1] in "-\u2212" and (number(label) or 0) < 0


def _guessed(columns: Columns, roles: Roles, asked: bool, listed: bool) -> set[str]:
    """The targets that are never a source, and that look like no label.

    ``NA`` and 0 may be actors, and are taken for codes only on further evidence: the column's name
    says that somebody was ``asked``, one source has 0 twice, or the others are numbers and the
    actors are not ``listed``.
    """
    sources, targets = set(columns[roles.source]), set(columns[roles.target])
    only_targets = set(map(cell_text, targets - sources)) - {""}
    negative = set(filter(_is_negative, only_targets))
    if negative and (len(negative) > 5 or any(map(_is_negative, map(cell_text, sources)))):
        negative = set()
    doubtful = {x for x in only_targets if x.casefold() in MISSING or (x == "0" and asked)}
    if not doubtful:
        return negative
    used = {roles.source, roles.target, roles.layer, roles.time, *roles.groups, *roles.more_layers}
    rows = pd.DataFrame({k: mapped(columns[k], cell_text) for k in used if k is not None})
    twice = set(rows[roles.target][rows.duplicated()]) if asked else set()
    sure = {x for x in doubtful if x in twice or (asked and x != "0")}
    rest = {cell_text(cell) for cell in sources | targets} - doubtful - negative - {""}
    if not listed and all(label.isdecimal() for label in rest):
        sure |= doubtful - {"0"}
    roles.doubtful = sorted(doubtful - sure)
    return negative | sure


def without_codes(
    origin: str, names: Sequence[Any] | None, columns: Columns, roles: Roles, options: Options
) -> Columns:
    """Empty the targets that stand for nobody, as in a survey that was made into a long table."""
    given = options.take("unused")
    if given is False or (given is None and (roles.written_here or options.bipartite)):
        return columns
    asked = names is not None and any(word in plain(names[roles.target]) for word in _NAMED)
    if given is not None:
        codes = set(map(cell_text, as_list(given)))
    else:
        codes = _guessed(columns, roles, asked, options.actors is not None)
    if not codes:
        return columns
    unused = mapped(columns[roles.target], lambda cell: cell_text(cell) in codes).astype(bool)
    effect = (
        f"{listing(sorted(codes))} was read as an unused choice, not an actor, in "
        f"{counted(int(unused.sum()), 'row')}. Pass unused={sorted(codes)} to confirm that, or "
        "unused=False to keep it as an actor."
    )
    basis = given_or(given, "guessed")
    decide(origin, "unused choice", listing(sorted(codes)), basis, effect if given is None else "")
    roles.coded = bool(unused.any())
    emptied = (roles.target, *roles.values)
    return [
        np.where(unused, "", column) if k in emptied else column for k, column in enumerate(columns)
    ]
