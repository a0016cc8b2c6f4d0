"""Layers whose entries have times, dealt out into one layer for each wave."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Layer, Part, all_layers, parse_error, rows_by_code
from mnlpm_pymc.files.values import number

from .periods import binned
from .serial import join_series, move_entries
from .spells import spread_spells, with_absences
from .times import Timeline, read_times


def _raw(layer: Layer) -> Any:
    """The layer's times as recorded: one for each entry, or one for them all."""
    return np.array([layer.time], object) if layer.stamps is None else layer.stamps


def _located(parts: Sequence[Part]) -> list[tuple[Part, Layer]]:
    return [(part, layer) for part in parts for layer in part.layers]


def _is_blank(time: Any) -> bool:
    value = number(time)
    return value is not None and math.isnan(value)


def _check_filled(parts: Sequence[Part]) -> None:
    for part, layer in _located(parts):
        if layer.stamps is None and layer.time is None:
            raise ValueError(
                f"{part.origin} has no times, unlike the other inputs. Give every input a column "
                "for time=, or leave time= out and label the inputs with times=."
            )
        if layer.spells is not None:  # which may be open at either end
            continue
        codes, times = pd.factorize(_raw(layer), use_na_sentinel=False)
        blank = np.array([_is_blank(time) for time in times], bool)
        if blank.any():
            line = None if layer.lines is None else layer.lines[blank[codes].argmax()]
            raise parse_error(
                part.origin, line, "the time is empty. Fill it in, or remove the row."
            )


def _stated(parts: Sequence[Part]) -> Any:
    """What the inputs themselves say of their waves, in the form of ``times=``, or None."""
    stated = [part.times for part in parts if part.times is not None]
    if not stated or not all(isinstance(times, Mapping) for times in stated):
        return stated[0] if len(stated) == 1 == len(parts) else None
    places = {label: place for times in stated for label, place in times.items()}
    return dict(sorted(places.items(), key=lambda item: item[1]))


def _timeline(values: list[Any], parts: Sequence[Part], options: Options) -> tuple[Timeline, Any]:
    """The waves, and that of each value."""
    if not values and options.times is None:
        raise ValueError(f"{parts[0].origin} has no row with a time.")
    if options.period is not None:
        return binned(values, options.period, options.dayfirst)
    given = _stated(parts) if options.times is None else options.times
    if given is None:
        labels, places = read_times(values, options.dayfirst)
        timeline = Timeline.sorted(labels, places)
        return timeline, pd.Index(timeline.labels).get_indexer(labels)
    if options.time is None and options.times is not None and not hasattr(given, "items"):
        given = list(dict.fromkeys(given))  # several files may hold one wave
    timeline = Timeline.create(given, options.dayfirst)
    waves = timeline.find(values, options.dayfirst)
    if strangers := [x for x, t in zip(values, waves, strict=True) if t < 0]:
        raise ValueError(
            f"{parts[0].origin} has the time {listing(strangers, 5)}, which times= leaves out. "
            "Add it there. To keep only some waves, read all and then use select_times."
        )
    return timeline, waves


def split_waves(parts: list[Part], options: Options) -> tuple[list[Part], Timeline | None]:
    """Give each layer a record for each wave, whose ``time`` is the number of that wave."""
    layers = all_layers(parts)
    if all(layer.stamps is None and layer.time is None for layer in layers):
        return parts, None
    lasting = any(layer.spells is not None for layer in layers)
    _check_filled(parts)
    if lasting:
        parts, timeline = spread_spells(parts, options)
        waves_of: dict[int, Any] = {id(layer): layer.stamps for layer in all_layers(parts)}
    else:
        codes, values = pd.factorize(np.concatenate([_raw(layer) for layer in layers]))
        timeline, wave_of_value = _timeline(values.tolist(), parts, options)
        ends = np.cumsum([len(_raw(layer)) for layer in layers])[:-1]
        by_layer = np.split(np.array(wave_of_value, int)[codes], ends)
        waves_of = dict(zip(map(id, layers), by_layer, strict=True))
    join_series(parts, waves_of, options)
    # A wave without rows has no ties if the rows are events or spells, or if the user says so.
    keep_empty = lasting or options.period is not None or options.unlisted is not None
    keep_empty &= not options.unlisted_unobserved

    def by_wave(layer: Layer) -> list[Layer]:
        waves = waves_of[id(layer)]
        if layer.stamps is None:
            return [replace(layer, time=int(waves[0]))]
        return [
            replace(layer.take(rows), time=t, stamps=None)
            for t, rows in enumerate(rows_by_code(waves, len(timeline)))
            if len(rows) or keep_empty
        ]

    def split(part: Part) -> Part:
        waves = [wave for layer in part.layers for wave in by_wave(layer)]
        return with_absences(replace(part, layers=waves))

    return _without_repeats([split(part) for part in parts], options.period is not None), timeline


def _without_repeats(parts: list[Part], cut: bool) -> list[Part]:
    """Drop the empty stand-ins for waves that another input has, and refuse any other repeat.

    Files of a series may have been ``cut`` inside a wave, whose pieces are then joined.
    """
    seen: dict[tuple[str, int], tuple[Part, Layer]] = {}
    for part, layer in _located(parts):
        key = str(layer.name), layer.time
        other, earlier = seen.setdefault(key, (part, layer))
        if earlier is not layer and len(layer.pairs):
            bare = all(not (x.ordered or x.groups) and x.attributes is None for x in (part, other))
            if len(earlier.pairs) and layer.after_input and bare and cut:
                move_entries(layer, part, earlier, other)
                continue
            if len(earlier.pairs):
                raise ValueError(
                    f"{other.origin} and {part.origin} both hold the layer {layer.name!r} at one "
                    "time. Join them in one table, or give a mapping from each layer's name to "
                    "its inputs."
                )
            seen[key] = part, layer
    kept = {id(layer) for _, layer in seen.values()}
    return [replace(part, layers=[x for x in part.layers if id(x) in kept]) for part in parts]
