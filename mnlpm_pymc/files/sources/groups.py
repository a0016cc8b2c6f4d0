"""Inputs that each hold some of the groups, such as a file for each class, as one part."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Layer, Part, common_slots


def join_groups(
    inputs: Sequence[tuple[Any, list[Part]]], options: Options, only_layer: str
) -> list[Part]:
    """With ``within=True`` each input is a group, or each sheet, file or object of the only one.

    Inputs whose own columns name different groups are joined too. Otherwise the result is empty.
    """
    rosters = [own for _, parts in inputs if not any(x.layers for x in parts) for own in parts]
    inputs = [(title, parts) for title, parts in inputs if any(x.layers for x in parts)]
    parts = [part for _, own in inputs for part in own]
    if options.within is True and len(inputs) == 1:
        rosters += [part for part in parts if not part.layers]
        inputs = _by_title([part for part in parts if part.layers])
    if options.within is True:
        if len(inputs) < 2:
            raise ValueError(
                "within=True takes each file or sheet for a group, and there is only one. Name the "
                "column of groups instead."
            )
        parts = []
        for title, own in inputs:
            alone = sum(len(part.layers) for part in own) == 1
            for k, part in enumerate(own, 1):
                name = only_layer if alone else part.title or str(k)
                layers = [replace(x, name=name) if x.name is None else x for x in part.layers]
                parts.append(replace(part, layers=layers, groups=[str(title)] * len(part.actors)))
        return [*rosters, _joined(parts)]
    rosters += [part for part in parts if not part.layers]
    parts = [part for part in parts if part.layers]
    each = [set(part.groups or ()) for part in parts]
    if len(parts) < 2 or not all(each) or len(set().union(*each)) < sum(map(len, each)):
        return []
    for layer in (layer for part in parts for layer in part.layers if layer.name is None):
        layer.name = only_layer
    return [*rosters, _joined(parts)]


def _by_title(parts: list[Part]) -> list[tuple[Any, list[Part]]]:
    """In a folder of folders, the outer name is the group and the inner one the layer."""
    found: dict[Any, list[Part]] = {}
    for k, part in enumerate(parts, 1):
        group, _, rest = str(part.title or k).replace("/", ": ").partition(": ")
        layers = [replace(x, name=rest) if rest and x.name is None else x for x in part.layers]
        found.setdefault(group, []).append(replace(part, title=None, layers=layers))
    return list(found.items())


def _joined(parts: list[Part]) -> Part:
    """A group is absent from a layer that none of its inputs has."""
    if any(part.modes is not None for part in parts):
        raise ValueError("Two-mode groups cannot be joined. Give one edge list with their column.")
    keys: dict[tuple[Any, Any], int] = {}
    pieces: dict[tuple[Any, Any], list[tuple[Part, Any, Layer]]] = {}
    tables = []
    for part in parts:
        own = zip(part.groups or (), part.actors, strict=True)
        places = np.array([keys.setdefault(key, len(keys)) for key in own], np.int64)
        tables += [] if part.attributes is None else [part.attributes.set_axis(places)]
        for layer in part.layers:
            pieces.setdefault((layer.name, layer.time), []).append((part, places, layer))
    groups, actors = [group for group, _ in keys], [actor for _, actor in keys]
    codes = pd.factorize(np.array(groups, object))[0]
    layers = [_joined_layer(own, codes) for own in pieces.values()]
    table = pd.concat(tables).groupby(level=0).first().reindex(range(len(keys))) if tables else None
    origin = f"{parts[0].origin} (with the rest)"
    return replace(
        parts[0],
        origin=origin,
        actors=actors,
        layers=layers,
        attributes=table,
        groups=groups,
        labelled=True,
        title=None,
    )


def _joined_layer(pieces: list[tuple[Part, Any, Layer]], codes: Any) -> Layer:
    layers, there = [layer for *_, layer in pieces], np.zeros(len(codes), bool)
    if len({layer.form for layer in layers}) > 1:
        kinds = {layer.form: part.origin for part, _, layer in pieces}
        raise ValueError(
            f"{listing(kinds.values())} hold the layer {layers[0].name!r} in different forms, "
            f"{listing(kinds)}. Save all the groups in one way."
        )
    for _, places, layer in pieces:
        there[places] |= layer.form == "matrix"
    listed = [codes[places] for _, places, layer in pieces if layer.form != "matrix"]
    there |= np.isin(codes, np.concatenate([codes[:0], *listed]))
    timed, by_stamp = layers[0].stamps is not None, [layer.slots_by_stamp for layer in layers]
    return replace(
        layers[0],
        pairs=np.concatenate([places[layer.pairs] for _, places, layer in pieces]),
        values=np.concatenate([layer.values for layer in layers]),
        stamps=np.concatenate([layer.stamps for layer in layers]) if timed else None,
        lines=None,
        absent=None if there.all() else np.flatnonzero(~there),
        slots=common_slots([layer.slots for layer in layers]),
        slots_by_stamp=by_stamp[0] if by_stamp.count(by_stamp[0]) == len(layers) else None,
    )
