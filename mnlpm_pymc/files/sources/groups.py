"""Inputs that each hold some of the groups, such as a file for each class, as one part."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Layer, Part, all_layers, as_spells, common_slots, joint_origin


def join_groups(
    inputs: Sequence[tuple[Any, list[Part]]], options: Options, only_layer: str
) -> list[Part]:
    """Return any tables of actors and one part for all the groups, or nothing if there are none.

    With ``within=True`` each input is a group, or each sheet, file or object of the only one.
    Inputs whose own columns name different groups are joined too.
    """
    rosters = [part for _, parts in inputs if not all_layers(parts) for part in parts]
    inputs = [(title, parts) for title, parts in inputs if all_layers(parts)]
    networks = [part for _, parts in inputs for part in parts if part.layers]
    inner_rosters = [part for _, parts in inputs for part in parts if not part.layers]
    if options.within is True:
        if len(inputs) == 1:
            rosters += inner_rosters
            inputs = _by_title(networks)
        return [*rosters, _joined(_as_groups(inputs, only_layer))]
    groups = [set(part.groups or ()) for part in networks]
    overlapping = len(set().union(*groups)) < sum(map(len, groups))
    if len(networks) < 2 or not all(groups) or overlapping:
        return []
    for layer in all_layers(networks):
        if layer.name is None:
            layer.name = only_layer
    return [*rosters, *inner_rosters, _joined(networks)]


def _as_groups(inputs: Sequence[tuple[Any, list[Part]]], only_layer: str) -> list[Part]:
    """The inputs' parts, with each input's title as the group of its actors."""
    if len(inputs) < 2:
        raise ValueError(
            "within=True takes each file or sheet for a group, and there is only one. Name the "
            "column of groups instead."
        )
    grouped = []
    for title, parts in inputs:
        alone = len(all_layers(parts)) == 1
        for k, part in enumerate(parts, 1):
            name = only_layer if alone else part.title or str(k)
            layers = [replace(x, name=name) if x.name is None else x for x in part.layers]
            grouped.append(replace(part, layers=layers, groups=[str(title)] * len(part.actors)))
    return grouped


def _by_title(parts: list[Part]) -> list[tuple[Any, list[Part]]]:
    """Sort parts into groups. In a folder of folders, the outer name is the group's."""
    by_group: dict[Any, list[Part]] = {}
    for k, part in enumerate(parts, 1):
        group, _, rest = str(part.title or k).replace("/", ": ").partition(": ")
        layers = [replace(x, name=rest) if rest and x.name is None else x for x in part.layers]
        by_group.setdefault(group, []).append(replace(part, title=None, layers=layers))
    return list(by_group.items())


def _joined(parts: list[Part]) -> Part:
    """One part for all the groups. A group is absent from a layer that none of its inputs has."""
    if any(part.modes is not None for part in parts):
        raise ValueError("Two-mode groups cannot be joined. Give one edge list with their column.")
    if needed := [
        x for part in parts for x in part.sides if x.basis == "given" or x.role == "mask"
    ]:
        raise ValueError(
            f"The {needed[0].role} {needed[0].name!r} cannot be joined over inputs that are "
            "groups. Give one edge list with their column, or pass mask=False."
        )
    keys: dict[tuple[Any, Any], int] = {}
    pieces: dict[tuple[Any, Any], list[tuple[Part, Any, Layer]]] = {}
    tables = []
    for part in parts:
        members = zip(part.groups or (), part.actors, strict=True)
        places = np.array([keys.setdefault(key, len(keys)) for key in members], np.int64)
        if part.attributes is not None:
            tables.append(part.attributes.set_axis(places))
        for layer in part.layers:
            pieces.setdefault((layer.name, layer.time), []).append((part, places, layer))
    groups = [group for group, _ in keys]
    actors = [actor for _, actor in keys]
    codes = pd.factorize(np.array(groups, object))[0]
    layers = [_joined_layer(layer_pieces, codes) for layer_pieces in pieces.values()]
    table = pd.concat(tables).groupby(level=0).first().reindex(range(len(keys))) if tables else None
    origin = joint_origin([part.origin for part in parts])
    return replace(
        parts[0],
        origin=origin,
        actors=actors,
        layers=layers,
        attributes=table,
        groups=groups,
        labelled=True,
        title=None,
        stays=None,
        sides=(),
    )


def _joined_layer(pieces: list[tuple[Part, Any, Layer]], codes: Any) -> Layer:
    """One layer from its piece in each part. ``codes`` has a number for each actor's group."""
    layers = [layer for *_, layer in pieces]
    present = np.zeros(len(codes), bool)
    if len({layer.form for layer in layers}) > 1:
        kinds = {layer.form: part.origin for part, _, layer in pieces}
        raise ValueError(
            f"{listing(kinds.values())} hold the layer {layers[0].name!r} in different forms, "
            f"{listing(kinds)}. Save all the groups in one way."
        )
    for _, places, layer in pieces:
        present[places] |= layer.form == "matrix"
    listed = [codes[places] for _, places, layer in pieces if layer.form != "matrix"]
    present |= np.isin(codes, np.concatenate([codes[:0], *listed]))
    timed = layers[0].stamps is not None
    by_stamp = [layer.slots_by_stamp for layer in layers]
    return replace(
        layers[0],
        pairs=np.concatenate([places[layer.pairs] for _, places, layer in pieces]),
        values=np.concatenate([layer.values for layer in layers]),
        stamps=np.concatenate([layer.stamps for layer in layers]) if timed else None,
        spells=_joined_spells(layers),
        lines=None,
        absent=None if present.all() else np.flatnonzero(~present),
        slots=common_slots([layer.slots for layer in layers]),
        slots_by_stamp=by_stamp[0] if by_stamp.count(by_stamp[0]) == len(layers) else None,
    )


def _joined_spells(layers: list[Layer]) -> Any:
    """The layers' spells, with the numbers of their ties kept apart, or None if none has any."""
    if all(layer.spells is None for layer in layers):
        return None
    pieces, n_ties = [], 0
    for layer in layers:
        own = as_spells(np.asarray(layer.stamps), False) if layer.spells is None else layer.spells
        pieces.append(np.column_stack([own[:, :2], own[:, 2] + n_ties]))
        n_ties = pieces[-1][:, 2].max(initial=n_ties) + 1
    return np.concatenate(pieces)
