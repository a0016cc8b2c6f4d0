"""Ties with a start and an end, as an entry in each wave that they cover."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.decisions import decide, given_or
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Layer, Part, all_layers, parse_error
from mnlpm_pymc.files.values import number
from mnlpm_pymc.memory import check_memory
from mnlpm_pymc.notices import counted, warn

from .dates import read_dates
from .periods import in_periods
from .times import (
    MAX_TIMES,
    Timeline,
    check_count,
    longer_period,
    read_times,
    school_year,
    school_years,
)

Floats = NDArray[np.float64]
_OPEN = re.compile("present|ongoing|current|now|open|active|9999-12-31.*")


def _bounds(layer: Layer) -> NDArray[Any]:
    """Each entry's start and end as recorded, shape (n, 2). One without an end is an instant."""
    starts = np.full(len(layer.pairs), layer.time) if layer.stamps is None else layer.stamps
    ends = starts if layer.spells is None else layer.spells[:, 0]
    return np.column_stack([starts.astype(object), ends])


def _is_time(value: Any) -> bool:
    """Whether a cell is neither empty nor infinite, nor says that a tie goes on."""
    if _OPEN.fullmatch(str(value).strip().casefold()):
        return False
    parsed = number(value)
    return parsed is None or math.isfinite(parsed)


def _axis(values: list[Any], lasting: bool, options: Options) -> tuple[Timeline, Floats, Floats]:
    """The waves, and on one scale their places and those of the values."""
    if options.period is not None:
        timeline, places = in_periods(values, options.period, options.dayfirst)
        return timeline, np.arange(len(timeline), dtype=float), places
    if options.times is not None:
        timeline = Timeline.create(options.times, options.dayfirst)
        waves = timeline.find(values, options.dayfirst)
        if min(waves) >= 0:
            return timeline, np.arange(len(timeline), dtype=float), np.array(waves, float)
        _, joint = read_times([*values, *timeline.labels], options.dayfirst)
        if joint is None:
            raise ValueError(
                f"Cannot place the times {listing(values, 5)} among {listing(timeline.labels, 5)}. "
                "Spell times= as the data do, or bin the ties with period=."
            )
        return timeline, np.array(joint[len(values) :]), np.array(joint[: len(values)])
    labels, own = read_times(values, options.dayfirst)
    dates = read_dates(labels) if lasting and isinstance(labels[0], str) else None
    if lasting and own and school_years(labels):
        first = labels[own.index(min(own))]
        years = range(int(min(own)), int(max(own)) + 1)
        timeline = Timeline(tuple(school_year(x, first) for x in years), tuple(map(float, years)))
    elif dates and dates[0].grain in ("month", "quarter"):
        timeline, places = in_periods(labels, dates[0].grain, None)
        return timeline, np.arange(len(timeline), dtype=float), places
    elif lasting and own == labels and all(isinstance(label, int) for label in labels):
        every = range(min(labels), max(labels) + 1)
        if len(every) > MAX_TIMES:
            far = "If 9999 stands for no end, leave it empty. " * (every[-1] == 9999)
            check_count(len(every), far + longer_period(labels))
        timeline = Timeline(tuple(every), tuple(map(float, every)))
    else:
        timeline = Timeline.sorted(labels, own)
    return timeline, np.array(timeline.places), np.array(own or [0.0] * len(labels))


def _covered(
    origin: str, layer: Layer, bounds: Floats, waves: Floats, binning: bool
) -> tuple[NDArray[Any], NDArray[Any]]:
    """The row and the wave of each entry in each wave that it covers."""
    start, end = bounds.T
    if (end < start).any():
        row = int((end < start).argmax())
        first, last = _bounds(layer)[row]
        raise parse_error(
            origin,
            None if layer.lines is None else layer.lines[row],
            f"a tie starts at {first!r} and ends before that, at {last!r}. Correct it, or leave "
            "the end empty if the tie goes on.",
        )
    flags = np.zeros((len(end), 2)) if layer.spells is None else layer.spells[:, [1, 3]]
    over, after = flags.astype(bool).T
    # A period holds whatever touches it, and a wave only what holds at its very time.
    first = np.searchsorted(waves, np.floor(start) if binning else start)
    if not binning:
        first = np.where(after, np.searchsorted(waves, start, "right"), first)
    stop = np.searchsorted(waves, end, "right")
    stop = np.where(over & (end > start), np.searchsorted(waves, end), stop)
    counts = (stop - first).clip(0)
    check_memory(
        200 * int(counts.sum()), f"Listing the ties of {origin}", "Choose a longer period=."
    )
    rows = np.arange(len(counts)).repeat(counts)
    wave = np.arange(len(rows)) + (stop - counts.cumsum()).repeat(counts)
    if layer.spells is not None:
        ties = layer.spells[rows, 2].astype(int)
        keys = pd.DataFrame(np.column_stack([ties, layer.pairs[rows], wave]))
        latest = ~keys.duplicated(keep="last").to_numpy()
        rows, wave = rows[latest], wave[latest]
    return rows, wave


def _report_between(origin: str, layer: Layer, rows: NDArray[Any]) -> None:
    """Warn of the ties that no wave holds, since both their ends are open."""
    if layer.spells is not None and _opens_late(layer):
        ties = layer.spells[:, 2]
        if n := len(set(ties) - set(ties[rows])):
            warn(
                f"{origin}: left out {counted(n, 'tie')} lying wholly between two waves. To keep "
                "them, bin the ties with period=, or name moments inside them with times=."
            )


def _report_blanks(part: Part) -> None:
    for k, (noun, side) in enumerate([("a start", "from the first"), ("an end", "to the last")]):
        cells = pd.Series(np.concatenate([_bounds(layer)[:, k] for layer in part.layers]))
        counts = cells.value_counts(dropna=False).items()
        if n := sum(
            n for cell, n in counts if not (_is_time(cell) or math.isinf(number(cell) or 0))
        ):
            warn(
                f"{part.origin} has {counted(n, 'tie')} without {noun}, read as lasting {side} "
                "wave. If not, fill in the time."
            )


def _opens_late(layer: Layer) -> bool:
    return layer.spells is not None and bool(layer.spells[:, 3].any())


def _trimmed(parts: list[Part], timeline: Timeline, at_start: bool) -> tuple[list[Part], Timeline]:
    """Without the last times, which only end ties, and ``at_start`` the first, which open them."""
    layers = [x for part in parts for x in (*part.layers, part.stays) if x is not None]
    stamps = np.concatenate([x.stamps for x in all_layers(parts) if x.stamps is not None])
    last = stamps.max(initial=0)
    first = stamps.min(initial=last) if at_start else 0
    for layer in layers:
        layer.stamps = np.asarray(layer.stamps) - first
    return parts, timeline.take(range(first, last + 1))


def spread_spells(parts: Sequence[Part], options: Options) -> tuple[list[Part], Timeline]:
    """Give each layer an entry for each wave of each spell, whose stamp is the wave's number.

    A part's ``stays`` are spread in the same way.
    """
    layers = [x for part in parts for x in (*part.layers, part.stays) if x is not None]
    recorded = np.concatenate([_bounds(layer) for layer in layers])
    codes, cells = pd.factorize(recorded.ravel(), use_na_sentinel=False)
    codes = codes.reshape(-1, 2)
    is_time = np.array([_is_time(cell) for cell in cells], bool)
    if not is_time.any():
        raise ValueError(f"{parts[0].origin} has no row with a time.")
    lasting = bool((codes[:, 0] != codes[:, 1])[is_time[codes].all(axis=1)].any())
    timeline, waves, known = _axis(cells[is_time].tolist(), lasting, options)
    places = np.full(len(cells), np.nan)
    places[is_time] = known
    bounds = np.where(is_time[codes], places[codes], [-np.inf, np.inf])
    by_layer = np.split(bounds, np.cumsum([len(layer.pairs) for layer in layers])[:-1])
    bounds_of = dict(zip(map(id, layers), by_layer, strict=True))

    def spread(part: Part, layer: Layer) -> Layer:
        binning = options.period is not None
        rows, wave = _covered(part.origin, layer, bounds_of[id(layer)], waves, binning)
        if options.times is None and layer is not part.stays:
            _report_between(part.origin, layer, rows)
        return replace(layer.take(rows), stamps=wave, time=None, spells=None)

    result = []
    for part in parts:
        if part.layers:
            _report_blanks(part)
        own = [spread(part, layer) for layer in part.layers]
        result.append(replace(part, layers=own, stays=part.stays and spread(part, part.stays)))
    if options.times is None:
        result, timeline = _trimmed(result, timeline, any(map(_opens_late, layers)))
    choice = f"{len(timeline):,}, from {timeline.labels[0]!r} to {timeline.labels[-1]!r}"
    given = options.times if options.period is None else options.period
    decide(parts[0].origin, "waves", choice, given_or(given, "guessed"))
    return result, timeline


def with_absences(part: Part) -> Part:
    """The part, with a layer for each wave, without the actors outside their ``stays``."""
    if part.stays is None:
        return part
    layers = []
    for layer in part.layers:
        present = np.zeros(len(part.actors), bool)
        present[part.stays.pairs[part.stays.stamps == layer.time, 0]] = True
        kept = layer.take(present[layer.pairs].all(axis=1))
        layers.append(replace(kept, absent=np.flatnonzero(~present)))
    decide(part.origin, "present", "each node during its lifetime", "declared")
    return replace(part, layers=layers, stays=None)
