"""From the records of any inputs to one network."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..choices import check_choice, listing
from ..files.inputs import read_parts, read_roster
from ..files.labels import as_labels
from ..files.limits import check_size
from ..files.options import Options, as_list
from ..files.presence import presence_lists
from ..files.records import Layer, Part
from .direction import form_of_lists
from .dyads import stacked
from .entries import Entries
from .families import Scale, read_scales
from .frame import Frame
from .matching import match_actors, report_lookalikes
from .presence import own_presence, report_different_actors
from .two_modes import has_two_modes, match_modes
from .values import check_values, interpret, meaning_of


def assemble(data: Any, options: Options, build: Callable[..., Any]) -> Any:
    """Read the inputs, match their actors, interpret the values and settle the direction.

    ``build`` is `MultilayerNetwork.from_indices`, and what it returns is the result.
    """
    parts = read_parts(data, options)
    origin = parts[0].origin if len(parts) == 1 else f"{parts[0].origin} (with the rest)"
    rosters = read_roster(options, parts)
    options.check_all_taken(parts[0].origin)
    names = as_labels([layer.name for part in parts for layer in part.layers], "layer")
    report_lookalikes(names, "layers")
    wanted = _wanted(names, options)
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

    found = {
        str(layer.name): (part, places, layer)
        for part, places in zip(parts, positions, strict=True)
        for layer in part.layers
    }
    ordered = [found[name] for name in wanted]
    scales = dict(zip(wanted, _scales([x for *_, x in ordered], names, options), strict=True))
    unwanted = found.keys() - wanted.keys()
    present = {k: v for k, v in listed.items() if k not in unwanted} if listed else options.present
    if options.present is None or options.present is True:
        present = own_presence(ordered, len(actors), options.present is True)
    labels, layers = modes if two_modes else actors, list(wanted.values())
    frame = Frame.create(labels, layers, bipartite=two_modes, present=present)

    lists = [places[layer.pairs] for _, places, layer in found.values() if layer.form == "list"]
    form = "undirected" if two_modes else form_of_lists(lists, actors, options, origin)
    entries, values = Entries(actors, n_rows, options, form), _values(parts, scales, options)
    everyone = np.arange(len(actors))
    keys, numbers, directed = zip(
        *(
            entries.layer(
                *found[name],
                scales[name],
                values[name],
                everyone if frame.present is None else everyone[frame.present[j]],
            )
            for j, name in enumerate(wanted)
        ),
        strict=True,
    )
    rest = replace(frame, scales=tuple(scales.values())).arguments()
    rest |= {"directed": directed, "attributes": attributes, "values": np.concatenate(numbers)}
    network = build(stacked([np.column_stack(np.divmod(k, len(actors))) for k in keys]), **rest)
    entries.report(origin, network.ties, network.directed)
    if options.present is None and frame.present is None:
        report_different_actors(ordered, actors)
    return network if options.symmetrize is None else network.symmetrize(options.symmetrize)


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


def _only_present(parts: list[Part], listed: dict[str, list[str]] | None) -> list[Part]:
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


def _values(parts: list[Part], scales: dict[str, Scale], options: Options) -> dict[str, Any]:
    meanings = {scale: meaning_of(options, scale) for scale in set(scales.values())}
    readings = []
    for whole in parts:
        part = replace(whole, layers=[x for x in whole.layers if str(x.name) in scales])
        own = [scales[str(layer.name)] for layer in part.layers]
        each = zip(part.layers, own, interpret(part, own, meanings), strict=True)
        readings += [(part, *reading) for reading in each]
    check_values(readings)
    return {str(layer.name): values for _, layer, _, values in readings}
