"""Layers whose entries have times, dealt out into one layer for each wave."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Layer, Part, parse_error
from mnlpm_pymc.files.values import number

from .periods import binned
from .times import Timeline, read_times


def _raw(layer: Layer) -> Any:
    return np.array([layer.time], object) if layer.stamps is None else layer.stamps


def _located(parts: Sequence[Part]) -> list[tuple[Part, Layer]]:
    return [(part, layer) for part in parts for layer in part.layers]


def _check_filled(parts: Sequence[Part]) -> None:
    for part, layer in _located(parts):
        if layer.stamps is None and layer.time is None:
            raise ValueError(
                f"{part.origin} has no times, unlike the other inputs. Give every input a column "
                "for time=, or leave time= out and label the inputs with times=."
            )
        codes, found = pd.factorize(_raw(layer), use_na_sentinel=False)
        blank = np.array([(own := number(x)) is not None and own != own for x in found], bool)
        if blank.any():
            line = None if layer.lines is None else layer.lines[blank[codes].argmax()]
            raise parse_error(
                part.origin, line, "the time is empty. Fill it in, or remove the row."
            )


def _stated(parts: Sequence[Part]) -> Any:
    each = [part.times for part in parts if part.times is not None]
    if not each or not all(isinstance(own, Mapping) for own in each):
        return each[0] if len(each) == 1 == len(parts) else None
    places = {label: place for own in each for label, place in own.items()}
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
    found = timeline.find(values, options.dayfirst)
    if strangers := [x for x, t in zip(values, found, strict=True) if t < 0]:
        raise ValueError(
            f"{parts[0].origin} has the time {listing(strangers, 5)}, which times= leaves out. "
            "Add it there. To keep only some waves, read all and then use select_times."
        )
    return timeline, found


def split_waves(parts: list[Part], options: Options) -> tuple[list[Part], Timeline | None]:
    """Each layer that comes back has the number of its wave as its ``time``."""
    layers = [layer for part in parts for layer in part.layers]
    if all(layer.stamps is None and layer.time is None for layer in layers):
        return parts, None
    _check_filled(parts)
    codes, values = pd.factorize(np.concatenate([_raw(layer) for layer in layers]))
    timeline, found = _timeline(values.tolist(), parts, options)
    ends = np.cumsum([len(_raw(layer)) for layer in layers])[:-1]
    each = dict(zip(map(id, layers), np.split(np.array(found, int)[codes], ends), strict=True))
    # A wave without rows has no ties if the rows are events, or if the user says so.
    empty = options.period is not None or (options.unlisted is not None)
    empty &= not options.unlisted_unobserved

    def dealt(layer: Layer) -> list[Layer]:
        waves = each[id(layer)]
        if layer.stamps is None:
            return [replace(layer, time=int(waves[0]))]
        order = np.argsort(waves, kind="stable")
        groups = np.split(order, np.searchsorted(waves[order], range(1, len(timeline))))
        return [
            replace(layer.take(rows), time=t, stamps=None)
            for t, rows in enumerate(groups)
            if len(rows) or empty
        ]

    parts = [replace(part, layers=[x for own in part.layers for x in dealt(own)]) for part in parts]
    return _joined(parts), timeline


def _joined(parts: list[Part]) -> list[Part]:
    """Without the empty stand-ins for waves that another input has. Any other repeat is refused."""
    seen: dict[tuple[str, int], tuple[Part, Layer]] = {}
    for part, layer in _located(parts):
        other, earlier = seen.setdefault(key := (str(layer.name), layer.time), (part, layer))
        if earlier is not layer and len(layer.pairs):
            if len(earlier.pairs):
                raise ValueError(
                    f"{other.origin} and {part.origin} both hold the layer {layer.name!r} at one "
                    "time. Join them in one table, or give a mapping from each layer's name to "
                    "its inputs."
                )
            seen[key] = part, layer
    kept = {id(layer) for _, layer in seen.values()}
    return [replace(part, layers=[x for x in part.layers if id(x) in kept]) for part in parts]
