"""A network with fewer layers, fewer waves or fewer observed dyads."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.choices import check_choice
from mnlpm_pymc.files.labels import as_labels
from mnlpm_pymc.files.options import as_list
from mnlpm_pymc.files.time.times import Timeline

from . import dyads as dy
from .attendance import frozen
from .by_wave import in_waves
from .contents import Contents
from .frame import Frame
from .pair_attributes import at_waves
from .reports import by_relation, gathered, in_sheets


def _moved(contents: Contents, frame: Frame, layer: dy.Rows, time: dy.Rows) -> Contents:
    """In another frame, where each layer and each time has this position, or -1 if it has none."""
    n = len(frame.actors)

    def move(rows: dy.Rows) -> tuple[dy.Rows, Any]:
        j, t = layer[rows[:, 0]], time[rows[:, 1] // n]
        kept = (j >= 0) & (t >= 0)
        return np.column_stack([j, rows[:, 1:] % n + n * t[:, None]])[kept], kept

    ties, kept = move(contents.ties)
    values = contents.values[kept] if frame.valued else None
    return Contents.of_rows(frame, ties, values, move(contents.unobserved)[0])


def hidden(contents: Contents, rows: dy.Rows) -> Contents:
    if contents.spread:
        return gathered(hidden(contents.spread, in_sheets(contents.spread, rows)))
    frame = contents.frame
    rows = dy.canonical(rows, frame.span, frame.one_way)
    kept = ~dy.among(contents.ties, rows, frame.span)
    values = contents.values[kept] if frame.valued else None
    unobserved = np.vstack([contents.unobserved, rows])
    return Contents.of_rows(frame, contents.ties[kept], values, unobserved)


def some_layers(contents: Contents, layers: Any) -> Contents:
    wanted, frame = as_labels(as_list(layers), "layer"), contents.frame
    for layer in set(wanted).difference(frame.layers):
        check_choice("layers", layer, frame.layers)
    if not wanted:
        raise ValueError("A network needs at least two actors and one layer; got no layer.")
    if spread := contents.spread:
        places = by_relation(spread)
        sheets = [spread.frame.layers[k] for layer in wanted for k in places[str(layer)]]
        return gathered(some_layers(spread, sheets))
    new = frame.of_layers(pd.Index(frame.layers).get_indexer(wanted).tolist(), wanted)
    layer = pd.Index(wanted).get_indexer(frame.layers)
    return _moved(contents, new, layer, np.arange(frame.n_times))


def _timeline(frame: Frame) -> Timeline:
    if frame.timeline is None:
        raise ValueError("The network has no waves. Read it with time= or times=.")
    return frame.timeline


def waves(contents: Contents, kept: Sequence[int], timed: bool = True) -> Contents:
    """The waves at these rising positions."""
    if contents.spread:
        return gathered(waves(contents.spread, kept, timed))
    frame = contents.frame
    present = frozen(frame.by_wave(frame.attendance)[:, list(kept)])
    timeline = _timeline(frame).take(kept) if timed else None
    slots = tuple(in_waves(own, kept) for own in frame.slots)
    new = replace(frame, timeline=timeline, present=present, slots=slots if any(slots) else ())
    places = list(kept) if timed else kept[0]
    tables = at_waves(frame.pair_attributes, places)
    new = replace(new, pair_attributes=tables, trials=frame.trials.at_waves(places))
    time = pd.Index(kept).get_indexer(range(frame.n_times))
    return _moved(contents, new, np.arange(len(frame.layers)), time)


def some_waves(contents: Contents, times: Any) -> Contents:
    if not (kept := _timeline(contents.frame).locate(as_list(times), "select_times")):
        raise ValueError("select_times needs the label of at least one wave.")
    return waves(contents, sorted(set(kept)))


def one_wave(contents: Contents, time: Any) -> Contents:
    return waves(contents, _timeline(contents.frame).locate([time], "at"), timed=False)
