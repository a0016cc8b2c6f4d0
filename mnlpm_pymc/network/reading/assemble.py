"""From the records of any inputs to one network."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mnlpm_pymc.choices import check_choice, listing
from mnlpm_pymc.files.decisions import decide, given_or
from mnlpm_pymc.files.labels import as_labels
from mnlpm_pymc.files.limits import check_size
from mnlpm_pymc.files.options import Options, as_list
from mnlpm_pymc.files.records import Form, Layer, Part, all_layers, joint_origin
from mnlpm_pymc.files.signs import split_signs
from mnlpm_pymc.files.sources.inputs import read_parts
from mnlpm_pymc.files.sources.presence import presence_lists, wave_lists
from mnlpm_pymc.files.sources.roster import read_roster
from mnlpm_pymc.files.time.waves import split_waves
from mnlpm_pymc.network.by_wave import carried_over, folded
from mnlpm_pymc.network.dyads import Rows, reverse
from mnlpm_pymc.network.families import Floats, Scale, by_layer, implied_by_trials, read_scales
from mnlpm_pymc.network.frame import Frame
from mnlpm_pymc.network.mode_names import marked_names

from .direction import form_of_lists
from .entries import Entries
from .groups import take_groups
from .lookalikes import report_codes, report_lookalikes
from .matching import match_actors
from .presence import Located, own_presence, report_different_actors, with_presence
from .reporters import for_reports, with_reports
from .respondents import settle_actors
from .review import check_values_found, check_waves, report_disjoint_ends, report_empty_waves
from .sides import Sides
from .trials import check_trials_given, gather_trials
from .two_modes import has_two_modes, match_modes, report_marks
from .values import check_values, interpret, meaning_of, report_negative, report_value_codes


def assemble(data: Any, options: Options, build: Callable[..., Any]) -> Any:
    """Read the inputs, match their actors, interpret the values and settle the direction.

    ``build`` is `MultilayerNetwork.from_indices`, and what it returns is the result.
    """
    with np.errstate(all="ignore"):  # what cannot be a value is refused by name
        network, origin = _assemble(data, as_read := for_reports(options), build)
    if as_read is not options:
        network = network._holding(with_reports(network._contents, options, origin))
    return network if options.symmetrize is None else network.symmetrize(options.symmetrize)


def _assemble(data: Any, options: Options, build: Callable[..., Any]) -> tuple[Any, str]:
    """The network, and what messages call its inputs."""
    parts = read_parts(data, options)
    origins = [*dict.fromkeys(part.origin for part in parts if part.layers)] or [parts[0].origin]
    origin = joint_origin(origins)
    rosters = read_roster(options, parts)
    options.check_all_taken(next((x.origin for x in parts if x.layers), origin))
    report_codes(parts, rosters)
    parts, rosters = settle_actors(parts, rosters, options)
    parts, options = split_signs(parts, options)
    parts, timeline = split_waves(parts, options)
    every = [layer.name for layer in all_layers(parts)]
    names = as_labels(dict.fromkeys(every) if timeline else every, "layer")
    report_lookalikes(names, "layers")
    wanted = _wanted(names, options)
    listed: dict[Any, list[str]] | None  # who is present, by layer or by layer and time
    if timeline:
        listed = wave_lists(options.present, names, timeline, options)
    else:
        listed = presence_lists(options.present, names, options.encoding)

    two_modes = has_two_modes(parts, options)
    if two_modes:
        parts, modes, positions, attributes = match_modes(parts, rosters)
        actors = [*modes[0], *modes[1]]
        n_rows = len(modes[0])
    else:
        isolates = [] if rosters else _only_present(parts, listed)
        roster = rosters[0] if rosters else None
        actors, positions, attributes = match_actors(parts + isolates, roster)
        positions = positions[: len(parts)]
        n_rows = 0
    if len(actors) < 2 or not names:
        raise ValueError(f"{origin} holds no network: that needs a layer and two actors.")
    check_size(len(actors), len(names), origin)
    check_waves(len(actors), timeline, options, origin)
    groups = take_groups(attributes if two_modes else [attributes], options)

    records = {
        (str(layer.name), layer.time or 0): Located(part, places, layer)
        for part, places in zip(parts, positions, strict=True)
        for layer in part.layers
    }
    n_times = len(timeline) if timeline else 1
    kept = {
        (j, t): records[name, t]
        for j, name in enumerate(wanted)
        for t in range(n_times)
        if (name, t) in records
    }
    cells, located = list(kept), list(kept.values())
    first_waves = {str(record.layer.name): record.layer for record in reversed(located)}
    scales = _scales([first_waves[name] for name in wanted], names, options)
    scale_of = dict(zip(wanted, scales, strict=True))
    check_values_found(located, scale_of, options)
    check_trials_given(kept, scales, options)

    by_own_account = options.present is None or options.present is True
    present = None if by_own_account else options.present
    if listed:
        unwanted = {str(name) for name in names} - wanted.keys()
        present = {
            key: members
            for key, members in listed.items()
            if (key[0] if timeline else key) not in unwanted
        }
    frame = Frame.create(
        modes if two_modes else actors,
        list(wanted.values()),
        bipartite=two_modes,
        present=present,
        times=timeline,
        within=groups,
    )
    declared = None
    if by_own_account:
        declared = own_presence(located, len(actors), as_listed=options.present is True)
    frame = with_presence(frame, cells, declared, origin)

    lists = [places[layer.pairs] for _, places, layer in records.values() if layer.form == "list"]
    form: Form = "undirected"
    if two_modes:
        decide(origin, "modes", "two", given_or(options.bipartite, "declared"))
    else:
        every_record = list(records.values())
        doubtful = report_marks(parts, rosters, options)
        doubtful = doubtful or report_disjoint_ends(every_record, options, origin)
        form = form_of_lists(lists, actors, options, origin, quietly=doubtful)
    entries = Entries(actors, n_rows, options, form, frame.group_codes)
    values = _values(parts, scale_of, options)
    attendance = frame.attendance.reshape(-1, n_times, len(actors))
    settled = []
    for cell, (part, places, layer) in kept.items():
        scale = scale_of[str(layer.name)]
        attending = np.flatnonzero(attendance[cell])
        settled.append(entries.layer(part, places, layer, scale, values[id(layer)], attending))
    rows, numbers, directed = _stacked(frame, cells, settled)

    arguments = replace(frame, scales=scales).arguments() | {
        "directed": directed,
        "attributes": attributes,
        "values": numbers,
        "times": timeline,
        "max_choices": _slots(frame, cells, located, directed),
    }
    sides = Sides(replace(frame, one_way=np.array(directed)), parts, positions, options)
    sides.add_unwanted(records)
    arguments["pair_attributes"] = sides.pair_attributes(origin)
    settled_frame = replace(sides.frame, scales=scales)
    arguments["trials"] = gather_trials(kept, settled_frame, sides, entries.orders_added, options)
    network = build(frame.split(rows), **arguments)
    frame = replace(frame, one_way=np.array(directed))
    masked = sides.masked(frame, frame.joined(network.ties), origin)
    network = network.hide(frame.split(masked)) if len(masked) else network
    headers = {part.ends for part in parts if part.layers}
    if two_modes and len(headers) == 1 and all(headers) and not marked_names(network._frame):
        network = network.name_modes(*headers.pop())
    entries.report(origin, network.ties[:, [0, -2, -1]], network.directed)
    if options.present is None and declared is None:
        report_different_actors(located, actors)
        report_empty_waves(frame, kept, np.vstack([rows, masked]), origin)
    return network, origin


def _stacked(
    frame: Frame, cells: list[tuple[int, int]], settled: list[tuple[Rows, Floats, bool]]
) -> tuple[Rows, Floats, list[bool]]:
    """Rows, values and each layer's direction. A layer is directed if any of its waves is."""
    n = len(frame.actors)
    directed = [False] * len(frame.layers)
    for (j, _), (*_, one_way) in zip(cells, settled, strict=True):
        directed[j] |= one_way
    rows: list[Rows] = []
    numbers: list[Floats] = []
    for (j, t), (keys, values, one_way) in zip(cells, settled, strict=True):
        source, target = np.divmod(keys, n)
        arcs = np.column_stack([np.full(len(keys), j), source + t * n, target + t * n])
        rows.append(arcs)
        numbers.append(values)
        if directed[j] and not one_way:
            rows.append(reverse(arcs))
            numbers.append(values)
    return np.concatenate(rows), np.concatenate(numbers), directed


def _slots(
    frame: Frame, cells: list[tuple[int, int]], layers: list[Located], directed: list[bool]
) -> dict[Any, Any]:
    """Each directed layer's slots, by wave. A wave that lacks the layer has its neighbour's."""
    slots = np.full((len(frame.layers), frame.n_times), -1)
    for cell, record in zip(cells, layers, strict=True):
        slots[cell] = record.layer.slots
    return {
        name: folded(carried_over(by_wave.clip(0).tolist(), by_wave >= 0))
        for name, by_wave, one_way in zip(frame.layers, slots, directed, strict=True)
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
    others: list[Any] = [*{x for members in (listed or {}).values() for x in members} - known]
    if not others or all(part.ordered for part in parts):
        return []
    whole = all(type(x) is int for part in parts for x in part.actors[:1])
    if whole and all(map(str.isdecimal, others)):
        others = [int(x) for x in others]
    return [Part("present=", others, [], ordered=False)]


def _scales(layers: list[Layer], known: tuple[Any, ...], options: Options) -> tuple[Scale, ...]:
    """Each layer's family and levels: as the options say, or else as the input does.

    A threshold makes binary whatever ``family`` does not name.
    """
    names = [layer.name for layer in layers]
    if isinstance(options.trials, Mapping):
        by_layer("trials", options.trials, names, known)
    implied = read_scales(
        implied_by_trials(options.family, options.trials), None, names, None, known
    )
    stated = [
        Scale.ordinal(x.levels, options.unlisted) if x.levels else Scale(x.family or own.family)
        for x, own in zip(layers, implied, strict=True)
    ]
    defaults = stated if options.threshold is None else None
    scales = read_scales(options.family, options.levels, names, defaults, known, options.unlisted)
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
    """The checked value of each entry of the wanted layers, by the ``id`` of the layer's record."""
    meanings = {scale: meaning_of(options, scale) for scale in set(scales.values())}
    readings = []
    for whole in parts:
        part = replace(whole, layers=[x for x in whole.layers if str(x.name) in scales])
        part_scales = [scales[str(layer.name)] for layer in part.layers]
        interpreted = interpret(part, part_scales, meanings)
        for layer, scale, values in zip(part.layers, part_scales, interpreted, strict=True):
            readings.append((part, layer, scale, values))
    check_values(readings, options)
    report_negative(readings, options)
    report_value_codes(readings, options)
    return {id(layer): values for _, layer, _, values in readings}
