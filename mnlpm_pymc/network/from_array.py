"""The contents of a network from an array, in which nothing is left to interpret."""

from typing import Any

import numpy as np

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.labels import Labels, as_labels
from mnlpm_pymc.files.objects.arrays import has_waves, read_array, read_waves
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Part
from mnlpm_pymc.files.time.times import Timeline
from mnlpm_pymc.notices import counted, warn

from . import dyads as dy
from .contents import Contents
from .families import Floats, proposal, proposed, tidy
from .frame import Frame, is_pair
from .reading.values import interpret, meaning_of


def _labels(own: Any, given: Any, noun: str, n: int) -> Labels:
    labels = as_labels(own if given is None else given, noun, n)
    if own is not None and tuple(own) != labels and set(own) == set(labels):
        raise ValueError(
            f"The array has these labels in another order ({listing(own, 5)}). "
            "Reorder the array itself, or leave the labels out."
        )
    return labels


def _actors(part: Part, given: Any) -> Any:
    if part.modes is None:
        return _labels(part.actors if part.labelled else None, given, "actor", len(part.actors))
    n_rows = int((part.modes == 0).sum())
    halves = slice(n_rows), slice(n_rows, None)
    if given is not None and not is_pair(given):
        listed = list(given)
        if len(listed) != len(part.actors):
            raise ValueError(
                f"Got {len(listed):,} actor labels for {n_rows:,} rows and "
                f"{len(part.actors) - n_rows:,} columns. Give two lists, one for each."
            )
        given = [listed[half] for half in halves]
    return [
        _labels(own if part.labelled else None, wanted, "actor", len(own))
        for own, wanted in zip((part.actors[h] for h in halves), given or (None, None), strict=True)
    ]


def _check_binary(frame: Frame, cells: dy.Rows, values: Floats) -> None:
    families = [scale.family for scale in frame.scales]
    odd = (np.array(families) == "binary")[cells[:, 0]] & (np.abs(values) > 0) & (values != 1)
    if odd.any():
        for j in np.unique(cells[odd, 0]):
            families[j] = proposal(values[cells[:, 0] == j])
        raise ValueError(
            f"The array must be binary (0, 1, or NaN for unobserved), but has "
            f"{listing(np.unique(values[odd]).tolist())}, first at {frame.name(cells[odd][0])}. "
            f"To keep the values, pass {proposed(frame.layers, families)}. Otherwise say what they "
            "mean with read_network(array, threshold=...) or recode=."
        )


def _check_symmetric(frame: Frame, cells: dy.Rows, values: Floats) -> None:
    edges = ~frame.one_way[cells[:, 0]] & (values != 0)
    cells, values = cells[edges], values[edges]
    back = dy.look_up(dy.reverse(cells), cells, values, frame.span)
    differs = ~(np.isclose(values, back, rtol=1e-9, atol=0) | (np.isnan(values) & np.isnan(back)))
    differs &= frame.both_present(cells) | ~np.isnan(values)
    if differs.any():
        first = np.argmax(differs * (1 + ~np.isnan(values)))
        raise ValueError(
            f"The array is asymmetric but declared undirected: {frame.name(cells[first])} "
            "differs from its reverse. Pass directed=True, and then call "
            ".symmetrize('either') or .symmetrize('mutual') if you want it undirected."
        )


def array_contents(array: Any, actors: Any, layers: Any, **options: Any) -> Contents:
    """``options`` are the further arguments of `Frame.create`."""
    kind = options["bipartite"] is True, options["levels"] is not None
    if options["times"] is not None or has_waves(array):
        own = array["time"].to_index() if has_waves(array) else None
        options["times"] = Timeline.create(own if options["times"] is None else options["times"])
        part = read_waves(array, options["times"].labels, *kind)
    else:
        part = read_array(array, *kind)
    T = len(options["times"] or [0])
    own_layers = tuple(layer.name for layer in part.layers[::T] if layer.name is not None) or None
    layers = _labels(own_layers, layers, "layer", len(part.layers) // T)
    frame = Frame.create(_actors(part, actors), layers, **options)
    cells = dy.stacked([layer.pairs for layer in part.layers])
    cells[:, 0], time = np.divmod(cells[:, 0], T)
    cells[:, 1:] += len(frame.actors) * time[:, None]
    scales = [scale for scale in frame.scales for _ in range(T)]
    meanings = {scale: meaning_of(Options(), scale) for scale in set(frame.scales)}
    each = interpret(part, scales, meanings)
    off, values = cells[:, 1] != cells[:, 2], np.concatenate(each)
    loops = int((np.abs(values[~off]) > 0).sum())
    _check_binary(frame, cells[off], values[off])
    for j, (layer, scale, own) in enumerate(zip(part.layers, scales, each, strict=True)):
        kept = layer.pairs[:, 0] != layer.pairs[:, 1]
        if len(wrong := np.flatnonzero(scale.impossible(own) & kept)):
            value = layer.values[wrong[0]]
            problem = scale.complaint(value if isinstance(value, str) else tidy(value), own[kept])
            row = np.append(j // T, layer.pairs[wrong[0]] + j % T * len(frame.actors))
            raise ValueError(f"{frame.name(row)} {problem}")
    if not frame.modes:
        _check_symmetric(frame, cells[off], values[off])
    kept = off & frame.once(cells)
    contents = Contents.of_rows(frame, cells[kept], values[kept], cells[:0])
    if loops:
        text = f"Dropped {counted(loops, 'self-tie')} from the diagonal."
        if loops > 1:
            text += " If rows and columns are different actors, pass bipartite=True."
        warn(text)
    return contents
