"""A network as the tiles take it."""

import numpy as np

from ..kernels.jit import Integers
from ..kernels.tiles import Observations
from ..model.specification import Specification
from ..network.families import FAMILIES
from ..network.multilayer import MultilayerNetwork


def seating(network: MultilayerNetwork, groups: Integers | None) -> Integers:
    """An order of the actors in which the pairs that do not count come in long stretches."""
    is_column = np.arange(network.n_actors) >= network.n_rows
    keys = [*np.packbits(network.present, axis=0)[::-1], is_column]
    return np.lexsort(keys if groups is None else [*keys, groups])


def layers_by_family(network: MultilayerNetwork) -> dict[int, Integers]:
    """By the family's number in a tile."""
    codes = np.array([*map(FAMILIES.index, network.families)])
    return {code: np.flatnonzero(codes == code) for code in np.unique(codes).tolist()}


def observations(network: MultilayerNetwork, spec: Specification) -> Observations:
    amounts = np.ones(len(network.ties) * network.valued, np.float32)
    for part in spec.valued_parts:
        for j in part.layers.tolist():
            own = network.ties[:, 0] == j
            amounts[own] = part.amounts(network, j, network.values[own])
    known = network.ties, amounts, network.unobserved
    return Observations(*known, spec.undirected_layers, network.present, network.n_rows)
