"""Columns that hold numbers under no usual name, and what taking them for values does."""

from collections.abc import Sequence

import numpy as np

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.decisions import decide
from mnlpm_pymc.files.options import Options, as_list
from mnlpm_pymc.files.values import Meaning, number, numbers_of

from .columns import VALUE_NAMES, plain
from .free_columns import FreeColumns, Roles

#: A list that has this share of all pairs is meant to have a row for each, tied or not.
_COMPLETE = 0.9


def _rows_are_ties(roles: Roles) -> str:
    """The options that make each row a tie, or an event."""
    return "value=False" if roles.layer is not None else "value=False, layer=False"


def as_values(table: FreeColumns, k: int) -> str:
    """The options that make a column of yes and no the values."""
    recode = "" if table.binary(k) else f", recode={table.yes_and_no(k)}"
    return f"value={table.names[k]!r}{recode}"


def _amounts_asked(options: Options) -> str | None:
    """The family of all the layers, if it is one of counts or amounts."""
    if options.layers or hasattr(options.family, "items"):
        return None
    families = {str(family) for family in as_list(options.family)}
    amounts = {"count", "positive", "continuous", "binomial"}
    return families.pop() if len(families) == 1 and families <= amounts else None


def without_flags(table: FreeColumns, roles: Roles, numeric: list[int]) -> list[int]:
    """The ``numeric`` columns that can be counts or amounts, if those were asked for.

    Those that say yes or no are left out. Where 0 and 1 are all the numbers that there are, they
    may be a flag as well as something to add up, and that is refused.
    """
    family = _amounts_asked(table.options)
    if family is None:
        return numeric
    flags = [k for k in table.free if table.yes_and_no(k)]
    rest = [k for k in numeric if k not in flags]
    zeros = rest and all(map(table.binary, rest)) and any(table.has_zero(k) for k in rest)
    by_name = any(plain(table.names[k]) in usual for k in rest for usual in VALUE_NAMES)
    if family == "count" and zeros and not by_name:
        name = table.names[rest[0]]
        ones = sum(number(cell) == 1 for k in rest for cell in table.columns[k])
        if table.repeats_pairs(roles, at_one_time=True) or not _lists_all_pairs(table, roles):
            raise ValueError(
                f"{table.origin}: column {name!r} holds only 0 and 1, and may not be a count. Pass "
                f"{_rows_are_ties(roles)} to count all {table.n_rows:,} rows, or "
                f"value={[table.names[k] for k in rest]} to count the {ones:,} cells with a 1."
            )
    for k in flags:
        del table.free[k]
        name, words = table.names[k], table.yes_and_no(k)
        yes = sum(words.get(str(cell), 0) for cell in table.columns[k])
        effect = (
            f"column {name!r} says yes or no, and was not taken for a {family} value, so all "
            f"{table.n_rows:,} rows were read. For only the {yes:,} that say yes, pass "
            f"{as_values(table, k)}."
        )
        decide(table.origin, "unused", repr(name), "guessed", effect if yes else "")
    return rest


def _lists_all_pairs(table: FreeColumns, roles: Roles) -> bool:
    """Whether there is a row for about every pair, of one mode or of two."""
    sources, targets = (set(table.distinct[k]) for k in (roles.source, roles.target))
    n = len(sources | targets)
    possible = n * (n - 1) / 2 if sources & targets else len(sources) * len(targets)
    return bool(roles.groups) or table.n_pairs(roles) >= _COMPLETE * possible


def report_guessed_values(table: FreeColumns, roles: Roles, columns: Sequence[int]) -> None:
    """Say how many rows these guessed ``columns`` make no tie, unless that is their purpose."""
    if not columns or not table.n_rows:
        return
    names = [table.names[k] for k in columns]
    choice = table.called(columns)
    confirm = f"value={names if roles.layer_per_value else names[0]!r}"
    repeated = table.repeats_pairs(roles, at_one_time=True)
    effect = ""
    if all(map(table.binary, columns)):
        meaning = Meaning(table.options)
        zeros = np.all([numbers_of(table.columns[k], meaning) == 0 for k in columns], axis=0)
        plain_list = table.has_header and not repeated and _lists_all_pairs(table, roles)
        if zeros.any() and not plain_list:
            effect = (
                f"{choice} was taken to say whether a pair is tied, so {zeros.sum():,} of "
                f"{table.n_rows:,} rows with a 0 were read as no tie. Pass {confirm} to confirm "
                f"that, or {_rows_are_ties(roles)} if every row is a tie."
            )
            effect += "" if table.has_header else roles.hint
    elif table.options.family == "count" and repeated and table.has_header:
        effect = (
            f"{listing(names)} was taken for counts, and added up over the {table.n_rows:,} rows. "
            f"Pass {confirm} to confirm that, or {_rows_are_ties(roles)} to count the rows."
        )
    decide(table.origin, roles.role_of_values, choice, "guessed", effect)
