"""Inputs that each hold some waves of one relation, such as a file for each season."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.decisions import decide
from mnlpm_pymc.files.options import Options, as_list
from mnlpm_pymc.files.records import ONLY_LAYER, Layer, Part, joint_origin


def _stem(name: Any) -> str:
    """A name without its numbers, as ``advice`` is of ``advice_2019``."""
    return re.sub(r"[\W_]*\d+[\W_]*", " ", str(name)).strip()


def _follow_each_other(layers: Sequence[Layer], waves: dict[int, Any], touching: bool) -> bool:
    """Whether each layer's waves come after another's. If ``touching``, one may be shared."""
    spans = sorted((waves[id(layer)].min(), waves[id(layer)].max()) for layer in layers)
    in_turn = all(end < start + touching for (_, end), (start, _) in pairwise(spans))
    return in_turn and spans[0] != spans[-1]


def join_series(parts: Sequence[Part], waves: dict[int, Any], options: Options) -> None:
    """Give one name to layers that are named after their files, if their waves follow each other.

    ``waves`` has the wave of each entry, by the ``id`` of its layer.
    """
    named = [
        *as_list(options.layers),
        *(options.family if hasattr(options.family, "items") else ()),
    ]
    origins = {id(layer): part.origin for part in parts for layer in part.layers}
    layers = [x for part in parts for x in part.layers if x.after_input and len(waves[id(x)])]
    if len(layers) < 2 or {str(x.name) for x in layers} & set(map(str, named)):
        return
    series: dict[str, list[Layer]] = {}
    for layer in layers:
        series.setdefault(_stem(layer.name), []).append(layer)
    # Files are seldom cut where the periods are.
    touching = options.period is not None and max(map(len, series.values())) > 1
    repeated_stems = sum(len(own) > 1 for own in series.values())
    if len(series) == 1 or (repeated_stems < 2 and _follow_each_other(layers, waves, False)):
        series = {ONLY_LAYER: layers}
    for name, own in series.items():
        if len(own) > 1 and _follow_each_other(own, waves, touching):
            names = listing((layer.name for layer in own), 5)
            effect = (
                f"the times of {names} follow each other, so these {len(own):,} inputs were read "
                f"as one layer, {name or ONLY_LAYER!r}. For a layer from each, pass "
                f"layers={[layer.name for layer in own][:30]}."
            )
            origin = joint_origin([origins[id(layer)] for layer in own])
            decide(origin, "one layer", names, "guessed", effect)
            for layer in own:
                layer.name = name or ONLY_LAYER


def move_entries(layer: Layer, part: Part, into: Layer, host: Part) -> None:
    """Add the entries of a layer of ``part`` to one of ``host``, whose actors are as mentioned."""
    host.actors = list(dict.fromkeys([*host.actors, *part.actors]))
    places = pd.Index(host.actors).get_indexer(part.actors)
    into.pairs = np.concatenate([into.pairs, places[layer.pairs]])
    into.values = np.concatenate([into.values, layer.values])
    into.lines = None
