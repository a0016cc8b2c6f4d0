"""A survey's columns: the respondents, their choices and their attributes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.decisions import decide, given_or
from mnlpm_pymc.files.labels import natural
from mnlpm_pymc.files.options import Options, is_given
from mnlpm_pymc.files.records import parse_error
from mnlpm_pymc.files.tables.columns import (
    GROUP_NAMES,
    TIME_NAMES,
    attribute_name,
    find_named,
    find_several,
    find_within,
    plain,
)
from mnlpm_pymc.files.tables.table import Table, exploded, joined, mapped
from mnlpm_pymc.files.values import MISSING, is_nonzero, is_value, number
from mnlpm_pymc.notices import counted, warn

from .advice import RESPONDENT
from .cells import NAME_COLUMN, Names, is_high_code, known_names, listed_codes, unused_codes, whole
from .checklists import People, are_ticks, as_mark, is_nobody, list_marks, read_marks
from .questions import find_questions

Column = NDArray[Any]


@dataclass
class _Roles:
    source: int
    groups: list[int]
    layers: list[int]
    time: list[int]
    questions: dict[Any, list[int]]

    @property
    def slots(self) -> list[int]:
        return [k for columns in self.questions.values() for k in columns]


@dataclass
class Choices:
    """The names in one question's columns, and the row of each."""

    rows: Column
    names: Column
    capped: bool  # whether each column has room for one name
    marks: Column | None = None  # in a checklist, what was said of each
    explicit: bool = False  # whether it has a mark for no tie, so that a blank is no answer


def _roles(table: Table, options: Options) -> _Roles:
    names, origin = table.names, table.origin
    usual = [k for k, name in enumerate(names) if RESPONDENT.fullmatch(plain(name))]
    given = options.take("source")
    if given is None and len(usual) != 1:
        raise ValueError(
            f"{origin}: name the respondent's column with source=. The columns are "
            f"{listing(names, 40)}."
        )
    source = usual[0] if given is None else find_named(names, given, "source", origin)
    layer, time = options.take("layer"), options.take("time")
    layers = find_several(names, layer, "layer", origin) if is_given(layer) else []
    times = [] if time is None else [find_named(names, time, "time", origin)]
    groups = find_within(names, options.within)
    taken = [source, *layers, *times, *groups]
    if len(set(taken)) < len(taken):
        raise ValueError(f"{origin}: source=, within=, layer= and time= need different columns.")
    questions = find_questions(table, options.take("nominations"), set(taken))
    decide(origin, "layout", "a survey", "given")
    decide(origin, "respondent", repr(names[source]), given_or(given, "by its name"))
    named = {"layer": layers, "time": times, "group": groups}
    for role, columns in [*named.items(), *((f"layer {x!r}", own) for x, own in questions.items())]:
        if columns:
            decide(origin, role, listing(names[k] for k in columns), "given")
    return _Roles(source, groups, layers, times, questions)


def _gaps(column: Column, among_words: set[str]) -> Column:
    """Where a column is missing. Among numbers NA is, but among words it may be initials."""
    missing = MISSING if all(map(is_value, set(column))) else among_words
    return mapped(column, lambda label: label.casefold() in missing).astype(bool)


class Survey:
    """A survey's table, with each row's respondent, group, layer and time as text."""

    def __init__(self, table: Table, options: Options) -> None:
        self.table = table
        self.options = options
        self.origin = table.origin
        self.roles = roles = _roles(table, options)
        self.size = len(table.lines)
        # Codes link the columns, unless the respondents are known by name.
        by_name = not all(map(is_value, set(table.text(roles.source))))
        coded = table.is_labelled(roles.source) and all(map(table.codes, roles.slots))
        self.ids = mapped(table.text(roles.source, coded), whole)
        self.labelled = by_name or coded
        self.groups = self._label(roles.groups, "/")
        self.layers = self._label(roles.layers, ": ")
        self.times = self._label(roles.time, "", named=False)
        self.rest = [
            k
            for k in range(len(table.names))
            if k not in {roles.source, *roles.slots, *roles.layers, *roles.time}
        ]
        aliases = (k for k in self.rest if NAME_COLUMN.fullmatch(plain(table.names[k])))
        self.aliases = [table.text(k) for k in aliases]
        self.known = known_names(self.ids, self.aliases)
        self.people = People(
            self.known, pd.Series(self.ids).groupby(self.groups).nunique().median()
        )
        self.codes: set[str] = set()

    def _label(self, columns: list[int], mark: str, named: bool = True) -> Column:
        """Each row's label in these columns, joined by ``mark``, or "" if there are none."""
        read = self.table.named if named else self.table.text
        texts = [mapped(read(k), whole) for k in columns]
        return joined(texts, mark) if texts else np.full(self.size, "", object)

    def refuse(self, rows: Column, message: str) -> None:
        if rows.any():
            raise parse_error(self.origin, self.table.lines[rows.argmax()], message)

    def choices(self, columns: list[int]) -> Choices:
        """The answers in one question's columns. Codes for nobody are still among the names."""
        if labels := self.people.listed_in(self.table, columns):
            return self._checklist(columns, labels)
        reordered = self._reordered(columns)
        split = Names(self.known | reordered.keys(), self.options.take("cell_sep"))
        by_column = [exploded(self._cells(k), split) for k in columns]
        crowded = any((np.diff(rows[names != ""]) == 0).any() for rows, names in by_column)
        rows, names = (np.concatenate(arrays) for arrays in zip(*by_column, strict=True))
        if turned := [name for name in pd.unique(names) if name in reordered]:
            names = mapped(names, lambda name: reordered.get(name, name))
            warn(
                f"{self.origin}: matched {counted(len(turned), 'name')} in the other order, as "
                f"{turned[0]!r} is {reordered[turned[0]]!r}. If they differ, respell one."
            )
        return Choices(rows[names != ""], names[names != ""], not crowded)

    def _reordered(self, columns: list[int]) -> dict[str, str]:
        """The respondents' names in the other order, if the cells mostly spell them so."""
        reordered = self.people.reordered
        if not reordered:
            return {}
        cells = {cell for k in columns for cell in self._cells(k)}
        split = Names(self.known | reordered.keys(), self.options.cell_sep)
        names = {name for cell in cells for name in split(cell)}
        return reordered if len(names & reordered.keys()) > len(names & self.known) else {}

    def _checklist(self, columns: list[int], labels: list[str]) -> Choices:
        shown = [self.table.names[k] for k in columns[:3]]
        decide(
            self.origin, "checklist", f"a column for each person, as in {listing(shown)}", "guessed"
        )
        marks, explicit = read_marks(self.table, columns, self.options)
        called = np.column_stack([self.ids, *self.aliases])
        rows, names, said, unlisted = list_marks(marks, explicit, labels, called, self.groups)
        if unlisted:
            warn(
                f"{self.origin}: no column like {shown[0]!r} is about {listing(unlisted, 5)}, so "
                "the ties to them are unobserved. If one is, correct the spelling in its name."
            )
        items = [x for x in labels if is_nobody(x) and x not in self.known]
        if items and self.options.unused is not False:
            nobody = np.isin(names, items)
            n_marks = sum(map(is_nonzero, said[nobody]))
            effect = (
                f"{listing(items)}, marked {counted(n_marks, 'time')}, was read as naming nobody. "
                f"Pass unused={items} to confirm that, or unused=False if it is an actor."
            )
            given = self.options.unused
            basis = given_or(given, "by its name")
            decide(self.origin, "unused choice", listing(items), basis, "" if given else effect)
            rows, names, said = rows[~nobody], names[~nobody], said[~nobody]
        return Choices(rows, names, False, said, explicit)

    def _cells(self, k: int) -> Column:
        """A column of choices as text, by its value labels if the respondents go by theirs.

        If no label is a person's, all are such as "refused", and their codes name nobody.
        """
        codes = self.table.codes(k)
        cells = self.table.text(k)
        if not codes:
            return cells
        if self.labelled:
            people = {code for code, label in codes.items() if label in self.known}
        else:
            people = codes.keys() & self.known
        if not people:
            self.codes |= codes.keys()
        shown = {
            code: label
            for code, label in codes.items()
            if code in people or (people and code[0] not in "-0")
        }
        return mapped(cells, lambda x: shown.get(x, x)) if self.labelled else cells

    def _refuse_ticks(self, questions: list[Choices], codes: set[str]) -> None:
        """Refuse ticks in columns that name nobody, which would make actors of "Yes" or 1."""
        by_question = [
            {x for x in set(question.names) if x.casefold() not in codes} for question in questions
        ]
        may_be_ids = len(self.known) <= 3 or not set().union(*by_question) <= {"0", "1"}
        for cells in by_question:
            ids = may_be_ids and cells <= {"0", "1"}
            named = any(word in self.known and not is_value(word) for word in cells)
            said = any(number(as_mark(word)) == 1 for word in cells)
            if said and are_ticks(cells) and not (ids or named):
                raise ValueError(
                    f"{self.origin}: the columns of a question hold only {listing(sorted(cells))}, "
                    "and no names. If each column is about one person, end its name with that "
                    f"person's label, as in 'friend {self.ids[0]}'."
                )

    def unused(self, questions: list[Choices]) -> set[str]:
        """The words among these answers that name nobody."""
        words = set().union(*(question.names for question in questions))
        given = self.options.take("unused")
        self._refuse_ticks(questions, listed_codes(given))
        codes = unused_codes(words, self.known, given)
        if given is None:
            codes |= self.codes | self._repeated_codes(questions)
            guessed = sorted((codes & words) - unused_codes(words, self.known, []), key=natural)
            if guessed:
                warn(
                    f"{self.origin}: {listing(guessed)} was read as a code for an unused choice. "
                    f"Pass unused={guessed} to confirm that, or unused=[] if it is somebody's id."
                )
            if "0" in self.known:
                self._refuse_repeated_zeros(questions)
        if used := sorted(codes & words, key=natural):
            decide(self.origin, "unused choice", listing(used), given_or(given, "guessed"))
        return codes

    def _repeated_codes(self, questions: list[Choices]) -> set[str]:
        """The numbers such as 99 that somebody gave twice in one answer, and so are no id."""
        codes = set()
        for question in questions:
            high = mapped(question.names, lambda x: is_high_code(x) and x not in self.known)
            rows = question.rows[high.astype(bool)]
            names = question.names[high.astype(bool)]
            twice = pd.DataFrame({"row": rows, "name": names}).duplicated()
            codes |= set(names[twice.to_numpy(bool)])
        return codes

    def _refuse_repeated_zeros(self, questions: list[Choices]) -> None:
        for question in questions:
            zeros = np.bincount(question.rows[question.names == "0"], minlength=self.size)
            self.refuse(
                zeros > 1,
                "0 is a respondent's id, and seems to mark unused choices too. Give that "
                "respondent another id, or pass unused=[0] if nobody named them.",
            )

    def answered(self, naming: Column) -> Column:
        """The rows that have a respondent. Any other must name nobody."""
        nameless = _gaps(self.ids, among_words={""})
        self.refuse(nameless & naming, "the respondent is empty. Fill it in, or remove the row.")
        for noun, positions, column in (
            ("group", self.roles.groups, self.groups),
            ("layer", self.roles.layers, self.layers),
            ("time", self.roles.time, self.times),
        ):
            if positions:
                blank = _gaps(column, among_words={"", "nan", "."})
                self.refuse(blank & ~nameless, f"the {noun} is empty. Fill it in.")
        if nameless.all():
            raise ValueError(f"{self.origin} has no row with a respondent.")
        if nameless.any():
            warn(
                f"{self.origin}: left out {counted(int(nameless.sum()), 'row')} with no respondent."
            )
        return np.flatnonzero(~nameless)

    def check_repeats(self, rows: Column) -> bool:
        """Whether anybody has several rows, which with one column of names is a long table."""
        keys = pd.DataFrame(
            {k: x[rows] for k, x in enumerate((self.ids, self.groups, self.times, self.layers))}
        )
        again = np.zeros(self.size, bool)
        again[rows] = keys.duplicated()
        if not again.any():
            return False
        names = self.table.names
        advice = ""
        for option, usual in ("within", GROUP_NAMES), ("time", TIME_NAMES):
            for k in self.rest:
                if plain(names[k]) not in usual or k in self.roles.groups:
                    continue
                if keys.assign(new=self.table.text(k)[rows]).duplicated().sum() < again.sum():
                    advice += f" If {names[k]!r} tells the rows apart, pass {option}={names[k]!r}."
        problem = f"the respondent {self.ids[again.argmax()]!r} has more than one row"
        if len(self.roles.slots) > 1:
            advice = advice or " Name a column of groups with within=, or of waves with time=."
            self.refuse(again, f"{problem}.{advice} If the row is a second answer, remove one.")
        if advice:
            warn(f"{self.origin}: {problem}, and all were read as one person's choices.{advice}")
        return True

    def report_moves(self, rows: Column) -> None:
        """Warn of people who moved: ids that are in two groups, but never at one time."""
        if not (self.roles.time and self.roles.groups):
            return
        columns = {"id": self.ids[rows], "group": self.groups[rows], "time": self.times[rows]}
        seen = pd.DataFrame(columns).drop_duplicates()
        places = seen[["id", "group"]].drop_duplicates()["id"]
        if places.duplicated().any() and not seen[["id", "time"]].duplicated().any():
            warn(
                f"{self.origin}: {listing(places[places.duplicated()].unique(), 5)} changed group "
                "between waves, and became an actor in each group. To keep one actor, use groups "
                "that nobody left, such as schools."
            )

    def attributes(self, rows: Column, people: Column, n: int) -> pd.DataFrame:
        """The other columns, but for those that vary between the rows of one respondent."""
        table: dict[str, pd.Series] = {}
        for k in self.rest:
            name = self.table.names[k] if self.table.has_names else ""
            column = self.table.attribute(k, self.options.decimal).iloc[rows].set_axis(people)
            text = pd.Series(self.table.text(k)[rows], people)[column.notna().to_numpy()]
            if len(people) > len(set(people)) and (text.groupby(level=0).nunique() > 1).any():
                decide(self.origin, "unused", f"{name!r}, which varies within a respondent", None)
            elif len(text) and (name != "" or k > 0):
                known = column.dropna()
                key = attribute_name(name, k, table)

                table[key] = known[~known.index.duplicated()].reindex(range(n))
        return pd.DataFrame(table, index=range(n))
