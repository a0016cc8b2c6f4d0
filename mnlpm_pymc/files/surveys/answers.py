"""From a survey's rows to ties, and to who answered which question."""

import re
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.labels import encode_layers, natural
from mnlpm_pymc.files.limits import check_size
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Layer, Part, split_layers
from mnlpm_pymc.files.tables.table import Table, mapped
from mnlpm_pymc.files.values import Meaning
from mnlpm_pymc.notices import warn

from .cells import NOBODY
from .sheet import Choices, Column, Survey

#: By whether the question has a mark for no tie.
_ABOUT_BLANKS = {
    False: "respondents who named nobody were read as having no ties to give: {}. Pass "
    "blank='unobserved' if they skipped the question, or blank='nobody' to confirm.",
    True: "respondents who marked nobody either way were read as skipping the question: {}. Pass "
    "blank='nobody' if they have no ties to give, or blank='unobserved' to confirm.",
}


def read_survey(table: Table, options: Options) -> Part:
    """Read a survey. Its actors are the respondents in order, then the others who were named."""
    survey = Survey(table, options)
    roles = survey.roles
    asked = {key: survey.choices(columns) for key, columns in roles.questions.items()}
    by_name = {key: answers for key, answers in asked.items() if answers.marks is None}
    _check_meaning(survey, [*by_name], len(by_name) < len(asked))
    codes = survey.unused(list(by_name.values()))
    said_nobody = {key: answers.rows[:0] for key, answers in asked.items()}
    for key, answers in by_name.items():
        said_nobody[key] = answers.rows[
            mapped(answers.names, lambda x: x.casefold() in NOBODY).astype(bool)
        ]
        kept = ~mapped(answers.names, codes.__contains__).astype(bool)
        answers.rows, answers.names = answers.rows[kept], answers.names[kept]
    naming = np.isin(np.arange(survey.size), np.concatenate([x.rows for x in asked.values()]))
    rows = survey.answered(naming)
    long = survey.check_repeats(rows) or (bool(roles.layers) and len(roles.slots) == 1)
    survey.report_moves(rows)

    places: dict[tuple[str, str], int] = {}
    people = np.full(survey.size, -1)
    keys = zip(survey.groups[rows], survey.ids[rows], strict=True)
    people[rows] = [places.setdefault(key, len(places)) for key in keys]
    named = {key: [*zip(survey.groups[x.rows], x.names, strict=True)] for key, x in asked.items()}
    others = set().union(*named.values()).difference(places)
    for key in sorted(others, key=lambda key: (natural(key[0]), natural(key[1]))):
        places[key] = len(places)

    layers: list[Layer] = []
    blanks: dict[bool, dict[Any, int]] = {False: {}, True: {}}
    for key, answers in asked.items():
        targets = np.fromiter(map(places.__getitem__, named[key]), np.int64, len(named[key]))
        slots = len(roles.questions[key]) if answers.capped and not long else 0
        counts = blanks[answers.explicit]
        for layer in _layers(survey, key, rows, people, answers, targets, said_nobody[key], counts):
            layer.survey = True
            layer.slots = slots
            layer.valued = len(by_name) < len(asked)
            layers.append(layer)
    for explicit, counts in blanks.items():
        if options.blank is None and any(counts.values()):
            shown = ", ".join(f"{n:,} in {name!r}" for name, n in [*counts.items()][:12] if n)
            warn(f"{table.origin}: {_ABOUT_BLANKS[explicit].format(shown)}")
    groups = [group for group, _ in places]
    actors = [actor for _, actor in places]
    attributes = survey.attributes(rows, people[rows], len(actors))
    return Part(
        table.origin,
        _typed(table, [roles.source], actors),
        layers,
        attributes,
        groups=_typed(table, roles.groups, groups) if roles.groups else None,
        times=table.ordered_levels(roles.time[0]) if roles.time else None,
    )


def _check_meaning(survey: Survey, by_name: list[Any], has_checklists: bool) -> None:
    """Refuse a ``recode`` or ``threshold`` that would change names, each of which counts as 1."""
    if survey.options.recode is not None and not has_checklists:
        raise ValueError(
            "recode= does not combine with nominations= that hold names. List the codes that name "
            "nobody in unused=."
        )
    if by_name and Meaning(survey.options).of(1.0) != 1:
        raise ValueError(
            f"{survey.origin}: each name in {listing(by_name)} counts as 1, which threshold= or "
            "recode= would change. Leave that option out, and keep any ratings with family=."
        )


def _typed(table: Table, columns: list[int], labels: list[str]) -> list[Any]:
    """The labels as integers if they were so in a DataFrame, and otherwise as text."""
    numeric = len(columns) == 1 and table.frame.dtypes.iloc[columns[0]].kind in "iuf"
    plain_numbers = all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", label) for label in labels)
    return [*map(int, labels)] if table.kind == "memory" and numeric and plain_numbers else labels


def _layers(
    survey: Survey,
    key: Any,
    rows: Column,
    people: Column,
    answers: Choices,
    targets: Column,
    said_nobody: Column,
    blanks: dict[Any, int],
) -> list[Layer]:
    """One question's layers. Each respondent has an entry with themselves in each, at each time.

    ``people`` has the respondent of each row, ``targets`` the people in ``answers``, and
    ``said_nobody`` the rows that answer "nobody". Those who are silent are counted in ``blanks``.
    """
    roles = survey.roles
    naming = answers.rows
    blank = survey.options.blank or ("unobserved" if answers.explicit else None)
    name, time = key if isinstance(key, tuple) and len(key) == 2 else (key, None)
    if time is not None and roles.time:
        raise ValueError("Give the times in the keys of nominations=, or with time=, not both.")
    layer_of_row = np.zeros(survey.size, np.int64)
    names = [name]
    if roles.layers:
        layer_of_row[rows], names = encode_layers(survey.layers[rows])
        if len(roles.questions) != 1:
            names = [f"{layer}: {name}" for layer in names]
    wave_of_row, times = pd.factorize(survey.times)

    # A visit is a respondent at a time, and is known by its first row.
    visit_keys = (people * len(times) + wave_of_row)[rows]
    _, first, visit_codes = np.unique(visit_keys, return_index=True, return_inverse=True)
    check_size(len(first) * len(names) // 10, len(names), survey.origin)
    visit_rows = rows[first]
    visit_of_row = np.full(survey.size, -1)
    visit_of_row[rows] = visit_codes

    answering = np.append(naming, said_nobody[visit_of_row[said_nobody] >= 0])
    spoke = np.zeros((len(names), len(visit_rows)), bool)
    spoke[layer_of_row[answering], visit_of_row[answering]] = True
    # A question that nobody answered in a wave was not asked then.
    asked = np.full((len(names), len(times)), not roles.time or blank == "nobody")
    asked[layer_of_row[answering], wave_of_row[answering]] = True
    asked_layer, asked_visit = np.nonzero(asked[:, wave_of_row[visit_rows]])
    silent = ~spoke[asked_layer, asked_visit]
    for label, count in zip(names, np.bincount(asked_layer, silent, len(names)), strict=True):
        blanks[label] = blanks.get(label, 0) + int(count)

    asked_rows = visit_rows[asked_visit]
    at = np.append(asked_rows, naming)
    pairs = np.column_stack([people[at], np.append(people[asked_rows], targets)])
    marks = np.ones(len(naming)) if answers.marks is None else answers.marks
    values = np.append(np.where(silent & (blank == "unobserved"), np.nan, 0), marks)
    stamps = survey.times[at] if roles.time else None
    entries = Layer(
        None, "directed", pairs, values, survey.table.lines[at], time=time, stamps=stamps
    )
    return split_layers(names, np.append(asked_layer, layer_of_row[naming]), entries)
