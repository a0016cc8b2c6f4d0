"""From the layers that were read to a network that holds who reported what."""

from dataclasses import replace
from typing import Any

import numpy as np

from mnlpm_pymc.choices import check_choice, listing
from mnlpm_pymc.files.decisions import decide
from mnlpm_pymc.files.options import Options, as_list, is_given
from mnlpm_pymc.files.reports import BY_SOURCE, BY_TARGET, Sheet
from mnlpm_pymc.network import dyads as dy
from mnlpm_pymc.network import subsets
from mnlpm_pymc.network.attendance import Mask
from mnlpm_pymc.network.contents import Contents
from mnlpm_pymc.network.index.dyad_index import DyadIndex
from mnlpm_pymc.network.reports import (
    as_sheets,
    by_relation,
    gathered,
    rerouted,
    sheets_of,
    within_reach,
)

_END = {BY_SOURCE: 1, BY_TARGET: 2}


def for_reports(options: Options) -> Options:
    """Reports are read as arcs and of all layers, since the order of a pair says who told of it."""
    if not is_given(options.reporter) and not is_given(options.reports):
        return options
    as_arcs = is_given(options.reporter) and options.directed is False and not options.bipartite
    return replace(options, directed=as_arcs or options.directed, layers=None)


def with_reports(contents: Contents, options: Options, origin: str) -> Contents:
    """``contents`` were read with :func:`for_reports`."""
    if is_given(options.reporter):
        contents = _from_a_column(contents, options, origin)
    if is_given(options.reports):
        contents = as_sheets(contents, options.reports)
    if options.surveyed is not None:
        contents = _only_from(contents, _surveyed(contents, options.surveyed), origin)
    elif is_given(options.reporter):
        _report_silent(contents, origin)
    contents = contents if options.reports is False else gathered(contents)
    if options.layers is None:
        return contents
    return subsets.some_layers(contents, [str(layer) for layer in as_list(options.layers)])


def _from_a_column(contents: Contents, options: Options, origin: str) -> Contents:
    """The sheets in order, each relation's together. One that only one end told was asked once."""
    sheets, like = sheets_of(contents), dict[str, int]()
    route = np.empty((len(sheets), 2), np.int64)
    as_edges = options.directed is False and not contents.frame.modes
    for relation, own in by_relation(contents).items():
        by_end = {sheets[k].by: k for k in own if sheets[k].by in _END}
        if len(by_end) == len(own) and (as_edges or len(own) == 2):
            for by, k in by_end.items():
                route[k] = len(like) + _END[by] - 1, len(like) + (_END[by] - 1 + as_edges) % 2
            like |= {Sheet(relation, by).name: by_end.get(by, own[0]) for by in _END}
            continue
        for k in own:
            route[k], once = len(like), len(own) == 1 and by_end
            like[relation if once else sheets[k].name] = k
    pairs = contents.ties[np.array([bool(x.by) for x in sheets])[contents.ties[:, 0]]] * (0, 1, 1)
    both_orders = dy.among(dy.reverse(pairs), pairs, contents.frame.span).any()
    if options.directed is None and not contents.frame.modes and not both_orders:
        effect = (
            "no pair is reported in both orders, and the ties were read as directed. Pass "
            "directed=False if they have no direction, or directed=True to confirm."
        )
        decide(origin, "direction", "directed", "guessed", effect)
    return within_reach(rerouted(contents, like, route, undirected=like if as_edges else ()))


def _speakers(spread: Contents, rows: dy.Rows) -> dy.Rows:
    """The end that answers for each row, or -1. An edge's source is its earlier actor."""
    end = np.array([_END.get(sheet.by, 0) for sheet in sheets_of(spread)])[rows[:, 0]]
    rows = np.where(spread.frame.one_way[rows[:, :1]], rows, dy.upper(rows))
    return np.where(end > 0, rows[np.arange(len(rows)), end] % len(spread.frame.actors), -1)


def _report_silent(spread: Contents, origin: str) -> None:
    actors = spread.frame.actors
    if not any(sheet.by in _END for sheet in sheets_of(spread)):
        return
    if len(silent := np.setdiff1d(np.arange(len(actors)), _speakers(spread, spread.ties))):
        effect = (
            f"{len(silent):,} of the {len(actors):,} actors report no tie "
            f"({listing((actors[i] for i in silent), 5)}), and were taken to have been asked and "
            "to have named nobody. Pass surveyed= with those who were asked, or surveyed=True to "
            "confirm that all were."
        )
        decide(origin, "surveyed", "everybody", "guessed", effect)


def _surveyed(spread: Contents, given: Any) -> Mask:
    frame = spread.frame
    if given is True:
        return np.ones(len(frame.actors), bool)
    if isinstance(given, str):
        check_choice("surveyed", given, frame.attributes.columns)
        marks = frame.attributes[given].astype(str).str.casefold()
        yes = marks.isin(["1", "1.0", "true", "yes", "y"]).to_numpy()
        if len(odd := marks[~yes & ~marks.isin(["0", "0.0", "false", "no", "n"])]):
            raise ValueError(
                f"surveyed={given!r} must be yes or no (1 or 0) for each actor, and "
                f"{odd.index[0]!r} has {odd.iloc[0]!r}. Correct it, or list the surveyed actors."
            )
        return np.asarray(yes)
    labels, wanted = [str(actor) for actor in frame.actors], [str(x) for x in as_list(given)]
    for label in sorted(set(wanted).difference(labels)):
        check_choice("An actor in surveyed", label, labels)
    return np.isin(labels, wanted)


def _only_from(spread: Contents, surveyed: Mask, origin: str) -> Contents:
    """What the others would have said is unobserved, also in a layer where they name nobody."""
    frame, n = spread.frame, len(surveyed)
    if surveyed.all():
        return spread
    speakers = _speakers(spread, spread.ties)
    if len(odd := speakers[(speakers >= 0) & ~surveyed[speakers]]):
        raise ValueError(
            f"{origin}: {frame.actors[odd[0]]!r} reports a tie, and surveyed= leaves them out. Add "
            "them there, or remove their reports."
        )
    by_others = spread.ties[~surveyed[spread.ties[:, 1] % n], 0]
    once = [k for k, x in enumerate(sheets_of(spread)) if not x.by and frame.one_way[k]]
    if once := [k for k in once if k not in by_others]:
        names = listing(frame.layers[k] for k in once)
        decide(origin, "surveyed", f"also the sources in {names}", "given")
    listed = DyadIndex(spread).listed()
    speakers = np.where(np.isin(listed[:, 0], once), listed[:, 1] % n, _speakers(spread, listed))
    return subsets.hidden(spread, listed[(speakers >= 0) & ~surveyed[speakers]])
