"""From the records of any inputs to one network."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from mnlpm_pymc.choices import check_choice, listing
from mnlpm_pymc.files.labels import as_labels
from mnlpm_pymc.files.limits import check_size
from mnlpm_pymc.files.options import Options, as_list
from mnlpm_pymc.files.records import Layer, Part
from mnlpm_pymc.files.signs import split_signs
from mnlpm_pymc.files.sources.inputs import read_parts, read_roster
from mnlpm_pymc.files.sources.presence import presence_lists, wave_lists
from mnlpm_pymc.files.time.waves import split_waves
from mnlpm_pymc.network.by_wave import carried_over, folded
from mnlpm_pymc.network.dyads import Rows, reverse
from mnlpm_pymc.network.families import Floats, Scale, read_scales
from mnlpm_pymc.network.frame import Frame

from .direction import form_of_lists
from .entries import Entries
from .groups import take_groups
from .lookalikes import report_codes, report_lookalikes
from .matching import match_actors
from .presence import Located, own_presence, report_different_actors, with_presence
from .respondents import settle_actors
from .two_modes import has_two_modes, match_modes
from .values import check_values, interpret, meaning_of, report_negative


def assemble(data: Any, options: Options, build: Callable[..., Any]) -> Any:
    """Read the inputs, match their actors, interpret the values and settle the direction.

    ``build`` is `MultilayerNetwork.from_indices`, and what it returns is the result.
    """
    parts = read_parts(data, options)
    origins = [*dict.fromkeys(part.origin for part in parts if part.layers)] or [parts[0].origin]
    origin = origins[0] if len(origins) == 1 else f"{origins[0]} (with the rest)"
    rosters = read_roster(options, parts)
    options.check_all_taken(next((x.origin for x in parts if x.layers), origin))
    report_codes(parts, rosters)
    parts, rosters = settle_actors(parts, rosters, options)
    parts, options = split_signs(parts, options)
    parts, timeline = split_waves(parts, options)
    every = [layer.name for part in parts for layer in part.layers]
    names = as_labels(dict.fromkeys(every) if timeline else every, "layer")
    report_lookalikes(names, "layers")
    wanted = _wanted(names, options)
    listed: dict[Any, list[str]] | None
    if timeline:
        listed = wave_lists(options.present, names, timeline, options)
    else:
        listed = presence_lists(options.present, names, options.encoding)
    if two_modes := has_two_modes(parts, rosters, options):
        parts, modes, positions, attributes = match_modes(parts, rosters)
        actors, n_rows = [*modes[0], *modes[1]], len(modes[0])
    else:
        isolates = [] if rosters else _only_present(parts, listed)
        actors, positions, attributes = match_actors(parts + isolates, [*rosters, None][0])
        positions, n_rows = positions[: len(parts)], 0
    if len(actors) < 2 or not names:
        raise ValueError(f"{origin} holds no network: that needs a layer and two actors.")
    check_size(len(actors), len(names), origin)
    groups = take_groups(attributes if two_modes else [attributes], options)

    found = {
        (str(layer.name), layer.time or 0): (part, places, layer)
        for part, places in zip(parts, positions, strict=True)
        for layer in part.layers
    }
    n, T = len(actors), len(timeline or [0])
    cells = [(j, t) for j, x in enumerate(wanted) for t in range(T) if (x, t) in found]
    ordered = [found[name, t] for name in wanted for t in range(T) if (name, t) in found]
    firsts = {str(layer.name): layer for *_, layer in ordered[::-1]}
    scales = dict(zip(wanted, _scales([firsts[x] for x in wanted], names, options), strict=True))
    present = options.present
    if listed:
        unwanted = {str(name) for name in names} - wanted.keys()
        present = {k: v for k, v in listed.items() if (k[0] if timeline else k) not in unwanted}
    labels, layers = modes if two_modes else actors, list(wanted.values())
    by_own_account = options.present is None or options.present is True
    given = None if by_own_account else present
    frame = Frame.create(
        labels, layers, bipartite=two_modes, present=given, times=timeline, within=groups
    )
    own = own_presence(ordered, n, options.present is True) if by_own_account else None
    frame = with_presence(frame, cells, own, origin)

    lists = [places[layer.pairs] for _, places, layer in found.values() if layer.form == "list"]
    form = "undirected" if two_modes else form_of_lists(lists, actors, options, origin)
    entries = Entries(actors, n_rows, options, form, frame.group_codes)
    values = _values(parts, scales, options)
    there = frame.attendance.reshape(-1, T, n)
    settled = [
        entries.layer(*x, scales[str(x[2].name)], values[id(x[2])], np.flatnonzero(there[cell]))
        for cell, x in zip(cells, ordered, strict=True)
    ]
    rows, numbers, directed = _stacked(frame, cells, settled)
    rest = replace(frame, scales=tuple(scales.values())).arguments()
    rest |= {"directed": directed, "attributes": attributes, "values": numbers, "times": timeline}
    rest["max_choices"] = _slots(frame, cells, ordered, directed)
    network = build(frame.split(rows), **rest)
    entries.report(origin, network.ties[:, [0, -2, -1]], network.directed)
    if options.present is None and own is None:
        report_different_actors(ordered, actors)
    return network if options.symmetrize is None else network.symmetrize(options.symmetrize)


def _stacked(
    frame: Frame, cells: list[tuple[int, int]], settled: list[tuple[Rows, Floats, bool]]
) -> tuple[Rows, Floats, list[bool]]:
    """Rows, values and each layer's direction. A layer is directed if any of its waves is."""
    n, directed = len(frame.actors), [False] * len(frame.layers)
    for (j, _), (*_, one_way) in zip(cells, settled, strict=True):
        directed[j] |= one_way
    rows: list[Rows] = []
    numbers: list[Floats] = []
    for (j, t), (keys, values, one_way) in zip(cells, settled, strict=True):
        own = np.column_stack([np.full(len(keys), j), *np.add(np.divmod(keys, n), t * n)])
        rows += [own, reverse(own)] if directed[j] and not one_way else [own]
        numbers += [values] * (len(rows) - len(numbers))
    return np.concatenate(rows), np.concatenate(numbers), directed


def _slots(
    frame: Frame, cells: list[tuple[int, int]], layers: list[Located], directed: list[bool]
) -> dict[Any, Any]:
    """Each directed layer's slots, by wave. A wave that lacks the layer has its neighbour's."""
    slots = np.full((len(frame.layers), frame.n_times), -1)
    for cell, (*_, layer) in zip(cells, layers, strict=True):
        slots[cell] = layer.slots
    return {
        name: folded(carried_over(own.clip(0).tolist(), own >= 0))
        for name, own, one_way in zip(frame.layers, slots, directed, strict=True)
        if one_way
    }


def _wanted(names: tuple[Any, ...], options: Options) -> dict[str, Any]:
    """The layers to keep, in order, by their text: ``layers=[1]`` picks ``"1"``."""
    by_text = {str(name): name for name in names}
    if options.layers is None:
        return by_text
    wanted = as_labels(as_list(options.layers), "layer")
    if not wanted:
        raise ValueError(f"layers= is empty. Pick from {listing(names)}.")
    for name in wanted:
        if str(name) not in by_text:
            check_choice("layers", name, names)
    return {str(name): by_text[str(name)] for name in wanted}


def _only_present(parts: list[Part], listed: dict[Any, list[str]] | None) -> list[Part]:
    """The actors whom nothing but ``present=`` mentions."""
    known = {str(actor) for part in parts for actor in part.actors}
    others: list[Any] = [*{x for own in (listed or {}).values() for x in own} - known]
    if not others or all(part.ordered for part in parts):
        return []
    whole = all(type(x) is int for part in parts for x in part.actors[:1])
    others = [int(x) for x in others] if whole and all(map(str.isdecimal, others)) else others
    return [Part("present=", others, [], ordered=False)]


def _scales(layers: list[Layer], known: tuple[Any, ...], options: Options) -> tuple[Scale, ...]:
    """A threshold makes binary whatever ``family`` does not name."""
    stated = [
        Scale.ordinal(x.levels, options.unlisted) if x.levels else Scale(x.family or "binary")
        for x in layers
    ]
    names, own = [layer.name for layer in layers], stated if options.threshold is None else None
    scales = read_scales(options.family, options.levels, names, own, known, options.unlisted)
    if options.threshold is not None and all(scale.family != "binary" for scale in scales):
        raise ValueError(
            "threshold= makes ties binary, and family= keeps every layer's values. Leave one out."
        )
    if isinstance(options.unlisted, str) and all(options.unlisted not in s.levels for s in scales):
        raise ValueError(
            f"unlisted must be 0, nan or one of the levels of an ordinal layer, not "
            f"{options.unlisted!r}."
        )
    return scales


def _values(parts: list[Part], scales: dict[str, Scale], options: Options) -> dict[int, Any]:
    """By the ``id`` of the layer's record."""
    meanings = {scale: meaning_of(options, scale) for scale in set(scales.values())}
    readings = []
    for whole in parts:
        part = replace(whole, layers=[x for x in whole.layers if str(x.name) in scales])
        own = [scales[str(layer.name)] for layer in part.layers]
        each = zip(part.layers, own, interpret(part, own, meanings), strict=True)
        readings += [(part, *reading) for reading in each]
    check_values(readings)
    report_negative(readings, options)
    return {id(layer): values for _, layer, _, values in readings}
