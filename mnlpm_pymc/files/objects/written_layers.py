"""What a graph that this package wrote says of its layers, beyond their edges.

In each function ``position`` gives each node's position among the actors.
"""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.files.limits import too_deep
from mnlpm_pymc.files.records import Layer, empty_layer


def restore_layers(
    layers: list[Layer], stored: str, position: dict[Any, int], places: dict[Any, float], where: str
) -> list[Layer]:
    """The layers as the JSON text ``stored`` lists and describes them, and then any others."""
    by_name_and_time: dict[Any, Layer] = {}
    for layer in layers:
        if layer.name is None:
            continue
        if layer.stamps is None:
            by_name_and_time[layer.name, None] = layer
        else:
            for time, rows in pd.Series(layer.stamps).groupby(layer.stamps).indices.items():
                by_name_and_time[layer.name, time] = layer.take(rows)
    restored = []
    try:
        for description in json.loads(stored):
            name = description["name"]
            layer = by_name_and_time.pop((name, description.get("time")), empty_layer(name))
            layer.form = "directed" if description["directed"] else "undirected"
            add_unobserved(layer, description["unobserved"], position)
            describe_layer(layer, description, position, places)
            restored.append(layer)
    except RecursionError:
        raise too_deep(where, "Remove it, or export again.") from None
    except (KeyError, TypeError, ValueError) as error:
        raise ValueError(f"{where} is damaged ({error!r}).") from None
    return restored + list(by_name_and_time.values())


def describe_layer(
    layer: Layer, description: Mapping[str, Any], position: dict[Any, int], places: dict[Any, float]
) -> None:
    """Set the layer's time, family, slots and absent actors, and add its wave to ``places``."""
    if "time" in description:
        layer.time = description["time"]
        layer.stamps = None
        places[layer.time] = description["place"]
    layer.family = description.get("family")
    layer.levels = dict(description.get("levels", ())) or None
    layer.slots = int(description.get("max_choices", 0))
    if "absent" in description:
        absent = [position[node] for node in description["absent"] if node in position]
        layer.absent = np.array(absent, int)


def add_unobserved(layer: Layer, pairs: Any, position: dict[Any, int]) -> None:
    """Give the layer a missing value for each of these pairs whose nodes are still there."""
    known = [(position[a], position[b]) for a, b in pairs if a in position and b in position]
    if known:
        layer.pairs = np.concatenate([layer.pairs, known])
        layer.values = np.append(layer.values, [np.nan] * len(known))
        layer.lines = None
