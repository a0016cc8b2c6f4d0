"""Ties that several people report.

Each way of asking is a *sheet*: a layer with the answers of the ties' sources, of their targets, or
of one informant about all pairs. Its name says which, and of what relation. A *spread* network has
the sheets as its layers. The *gathered* one has a layer for each relation, with a tie wherever
anybody reported one, and keeps the spread one beside it.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mnlpm_pymc.choices import check_choice, listing
from mnlpm_pymc.files.reports import BY_INFORMANT, BY_SOURCE, BY_TARGET, Sheet

from . import dyads as dy
from .attendance import frozen
from .contents import Contents
from .frame import Frame
from .index.dyad_index import DyadIndex

_FORMS = (
    'Give two questions, as in reports={"food": ("gave", "received")}; one question in which both '
    'ends name each other, as in {"friends": "names"}; or the informants\' layers, as in '
    '{"advice": {"Ann": "layer 1", "Bo": "layer 2"}}, or {"advice": True} if all are named so.'
)


def sheets_of(spread: Contents) -> list[Sheet]:
    return [Sheet.named(layer) for layer in spread.frame.layers]


def by_relation(spread: Contents) -> dict[str, list[int]]:
    """The places of each relation's sheets, in the order of the gathered layers."""
    found: dict[str, list[int]] = {}
    for k, sheet in enumerate(sheets_of(spread)):
        found.setdefault(sheet.relation, []).append(k)
    return found


def reported_layers(contents: Contents) -> list[int]:
    """The places of a gathered network's layers that several people reported."""
    if contents.spread is None:
        return []
    sheets, places = sheets_of(contents.spread), by_relation(contents.spread).values()
    return [j for j, own in enumerate(places) if sheets[own[0]].by]


def in_sheets(spread: Contents, rows: dy.Rows) -> dy.Rows:
    """Dyads of the gathered network, in each of their relation's sheets."""
    places = enumerate(by_relation(spread).values())
    return np.vstack([dy.in_layer(rows[rows[:, 0] == j, 1:], k) for j, own in places for k in own])


def _check_sheets(spread: Contents) -> None:
    frame, sheets = spread.frame, sheets_of(spread)
    if not any(sheet.by for sheet in sheets):
        raise ValueError(f"No layer has a name such as 'food: {BY_SOURCE}'. {_FORMS}")
    for relation, own in by_relation(spread).items():
        kinds = {sheets[k].by if sheets[k].informant is None else BY_INFORMANT for k in own}
        if kinds not in ({""}, {BY_SOURCE, BY_TARGET}, {BY_INFORMANT}):
            raise ValueError(
                f"The reports of {relation!r} must be those of both ends, or of informants, and "
                f"its layers are {listing((frame.layers[k] for k in own), 6)}. Rename or leave "
                "out the odd ones."
            )
        if kinds != {""} and any(frame.scales[k].family != "binary" for k in own):
            raise ValueError(
                f"A report is a yes or a no, and those of {relation!r} have values. Say what "
                "counts as a yes with threshold=."
            )
        if len(set(frame.one_way[own])) > 1:
            raise ValueError(
                f"Some reports of {relation!r} were read as directed and some not. Pass directed=."
            )


def gathered(spread: Contents) -> Contents:
    """A dyad is unobserved if nobody answered for it. Without any sheet, nothing changes."""
    if not any(sheet.by for sheet in sheets_of(spread)):
        return spread
    _check_sheets(spread)
    old, index, places = spread.frame, DyadIndex(spread), by_relation(spread)
    once = [not Sheet.named(old.layers[own[0]]).by for own in places.values()]
    frame = old.of_layers([own[0] for own in places.values()], tuple(places), once)
    present = np.array([old.attendance[own].any(axis=0) for own in places.values()])
    layer, hidden = np.empty(len(old.layers), np.int64), []
    for j, own in enumerate(places.values()):
        layer[own], pairs = j, spread.unobserved[np.isin(spread.unobserved[:, 0], own), 1:]
        for k in own:
            pairs = pairs[np.isnan(index.values(dy.in_layer(pairs, k)))]
        hidden.append(pairs)
    ties = np.column_stack([layer[spread.ties[:, 0]], spread.ties[:, 1:]])
    frame, values = replace(frame, present=frozen(present)), spread.values if old.valued else None
    return replace(Contents.of_rows(frame, ties, values, dy.stacked(hidden)), spread=spread)


def rerouted(
    contents: Contents,
    like: Mapping[str, int],
    route: dy.Rows,
    flipped: Collection[int] = (),
    undirected: Collection[str] = (),
) -> Contents:
    """With new layers, each otherwise ``like`` an old one.

    ``route`` (old layer, 2) has the new layer of the arcs to a later actor, and to an earlier one.
    The arcs of the old layers ``flipped`` turn round, and the new ones ``undirected`` become edges.
    """
    capped = [j not in flipped and name not in undirected for name, j in like.items()]
    frame = contents.frame.of_layers(list(like.values()), tuple(like), capped)
    frame = replace(frame, one_way=frame.one_way & ~np.isin(list(like), list(undirected)))

    def moved(rows: dy.Rows) -> dy.Rows:
        ends = np.where(np.isin(rows[:, :1], list(flipped)), rows[:, :0:-1], rows[:, 1:])
        return np.column_stack([route[rows[:, 0], 1 * (rows[:, 1] > rows[:, 2])], ends])

    ties, hidden = moved(contents.ties), moved(contents.unobserved)
    tied, hidden = (dy.canonical(own, frame.span, frame.one_way) for own in (ties, hidden))
    values = contents.values if frame.valued else None
    return Contents.of_rows(frame, ties, values, hidden[~dy.among(hidden, tied, frame.span)])


def _planned(frame: Frame, relation: str, given: Any) -> list[tuple[Sheet, int]]:
    """One entry of ``reports=``, as sheets with the places of their layers."""
    each: Sequence[tuple[str, Any]]
    if given is True:
        given = dict(zip(frame.layers, frame.layers, strict=True))
    if isinstance(given, Mapping) and given:
        each = [(f"{BY_INFORMANT}{who}", layer) for who, layer in given.items()]
    elif isinstance(given, str | int) and given is not False and not frame.modes:
        each = [(BY_SOURCE, given), (BY_TARGET, given)]
    elif isinstance(given, list | tuple) and len(given) == 2 and given[0] != given[1]:
        each = [(BY_SOURCE, given[0]), (BY_TARGET, given[1])]
    else:
        raise ValueError(f"reports= cannot use {given!r} for {relation!r}. {_FORMS}")
    names = [str(layer) for layer in frame.layers]
    for by, layer in each:
        check_choice(f"A layer in reports[{relation!r}]", str(layer), names)
        if by == BY_SOURCE and not frame.modes and not frame.one_way[names.index(str(layer))]:
            raise ValueError(
                f"The layer {layer!r} is undirected, so it no longer says who named whom. Read it "
                "with directed=True."
            )
    return [(Sheet(relation, by), names.index(str(layer))) for by, layer in each]


def as_sheets(contents: Contents, reports: Any) -> Contents:
    """The spread network that ``reports=`` describes. Other layers stay as they are."""
    if reports is True:
        _check_sheets(contents)
        return contents
    if not isinstance(reports, Mapping) or not reports:
        raise ValueError(f"reports= must say which layers are about one relation. {_FORMS}")
    frame, flipped, undirected = contents.frame, [], []
    becomes: dict[int, list[Sheet]] = {}
    for relation, given in reports.items():
        planned = _planned(frame, str(relation), given)
        for sheet, j in planned:
            if j in becomes and (becomes[j][0].relation != sheet.relation or sheet.informant):
                raise ValueError(f"reports= uses the layer {frame.layers[j]!r} twice. {_FORMS}")
            becomes.setdefault(j, []).append(sheet)
        if len(becomes[planned[0][1]]) == 2:
            undirected += [sheet.name for sheet, _ in planned]
        elif planned[-1][0].by == BY_TARGET:
            flipped.append(planned[-1][1])
    each = [becomes.get(j, [Sheet.named(str(layer))]) for j, layer in enumerate(frame.layers)]
    if taken := [x for j, (x, *_) in enumerate(each) if j not in becomes and x.name in reports]:
        raise ValueError(f"There is a layer {taken[0].name!r}. Give the relation another name.")
    like = {sheet.name: j for j, own in enumerate(each) for sheet in own}
    place = {name: k for k, name in enumerate(like)}
    route = np.array([(place[own[0].name], place[own[-1].name]) for own in each])
    return within_reach(rerouted(contents, like, route, flipped, undirected))


def within_reach(spread: Contents) -> Contents:
    """An informant who is an actor is asked only of their own group, and only when present."""
    frame, n = spread.frame, len(spread.frame.actors)
    place = {str(actor): i for i, actor in enumerate(frame.actors)}
    present = frame.attendance.reshape(len(frame.layers), -1, n).copy()
    for k, sheet in enumerate(sheets_of(spread)):
        if (i := place.get(sheet.informant or "")) is not None:
            told = spread.ties[spread.ties[:, 0] == k, 1]
            groups = [frame.group_codes[i], *frame.group_codes[told % n]]
            there = present[k, :, i] | np.isin(np.arange(frame.n_times), told // n)
            present[k] &= np.isin(frame.group_codes, groups) & there[:, None]
    frame = replace(frame, present=frozen(present.reshape(len(present), -1)))
    values = spread.values if frame.valued else None
    return Contents.of_rows(frame, spread.ties, values, spread.unobserved)
