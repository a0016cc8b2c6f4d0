"""The valued dyads of a list, family by family: their joint density, and draws from it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.parts.likelihoods.family import Family
from mnlpm_pymc.model.parts.roles import Arrays
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.dyads import look_up, reverse

from .arithmetic import Library
from .copula import log_mean_density, partner


def by_family(spec: Specification, dyads: Integers) -> Iterator[tuple[Family, Integers]]:
    """Each family in use, with the places of its rows."""
    for part in spec.valued_parts:
        if len(places := np.flatnonzero(np.isin(dyads[:, 0], part.layers))):
            yield part, places


def strength(spec: Specification, values: Arrays, layer: Integers) -> Any:
    """``reciprocity`` for dyads of directed layers."""
    layers = spec.directed_layers(len(spec.families))
    return values["reciprocity"][..., np.searchsorted(layers, layer)]


def _paired(spec: Specification, dyads: Integers) -> tuple[Integers, Integers]:
    """The places of the two arcs of each pair that the copula joins."""
    if not spec.paired:
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    places = np.arange(len(dyads))
    back = look_up(reverse(dyads), dyads, places + 1, int(dyads.max()) + 1).astype(np.int64) - 1
    first = places[(back > places) & ~np.isin(dyads[:, 0], spec.undirected_layers)]
    return first, back[first]


def log_densities(
    spec: Specification, values: Arrays, dyads: Integers, x: Any, y: Any, xp: Library
) -> Iterator[tuple[Integers, Any]]:
    """Places in ``dyads``, with terms that add up to the joint log density."""
    for part, places in by_family(spec, dyads):
        own = values, dyads[places, 0], x[places], y[places], xp
        yield places, part.log_density(*own)
        first, second = _paired(spec, dyads[places])
        if len(first):
            (low, high), reciprocity = part.edges(*own), strength(spec, values, own[1][first])
            ends = ((low[arc], high[arc]) for arc in (first, second))
            yield places[first], log_mean_density(reciprocity, next(ends), next(ends), xp)


def draw_values(
    spec: Specification, values: Arrays, dyads: Integers, x: Floats, rng: np.random.Generator
) -> Floats:
    """Values for the predictor (draw, dyad). Those of binary layers are 0."""
    out = np.zeros(x.shape)
    for part, places in by_family(spec, dyads):
        layer, rank = dyads[places, 0], rng.random((len(x), len(places)))
        first, second = _paired(spec, dyads[places])
        if len(first):
            reciprocity = strength(spec, values, layer[first])
            rank[:, second] = partner(reciprocity, rank[:, first], rank[:, second])
        out[:, places] = part.quantile(values, layer, x[:, places], rank.clip(1e-16, 1 - 1e-16))
    return out
