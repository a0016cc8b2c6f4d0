"""Layers of the inputs that ``mask=``, ``pair_attributes=`` or ``trials=`` names."""

from dataclasses import replace
from typing import Any

from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Part, Side


def set_aside(
    inputs: list[tuple[Any, list[Part]]], options: Options
) -> list[tuple[Any, list[Part]]]:
    """The inputs without those layers, which become sides of the first part that has others.

    A layer goes by its own name, that of its sheet or object, or that of its input.
    """
    roles = options.side_roles
    sides: dict[str, Side] = {}
    kept: list[tuple[Any, list[Part]]] = []
    for title, parts in inputs:
        rest = []
        for part in parts:
            layers = []
            for layer in part.layers:
                names = (str(x) for x in (layer.name, part.title, title) if x is not None)
                name = next((x for x in names if x in roles), None)
                if name is None:
                    layers.append(layer)
                else:
                    side = sides.setdefault(name, Side(roles[name], name, [], "given"))
                    side.parts.append(replace(part, layers=[layer]))
            if len(layers) == len(part.layers):
                rest.append(part)
            elif layers:
                rest.append(replace(part, layers=layers))
        if rest:
            kept.append((title, rest))
    if sides:
        host = next((part for _, parts in kept for part in parts if part.layers), None)
        if host is None:
            raise ValueError(
                "mask=, pair_attributes= and trials= leave no layer of ties. Name fewer."
            )
        host.sides = [*host.sides, *sides.values()]
    return kept
