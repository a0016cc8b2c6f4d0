"""A network as the tiles take it."""

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Integers
from mnlpm_pymc.kernels.tiling.tiles import Observations
from mnlpm_pymc.model.dyads import attendance, hidden_rows, tie_rows, timeless
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.families import FAMILIES
from mnlpm_pymc.network.multilayer import MultilayerNetwork


def seating(network: MultilayerNetwork, groups: Integers | None) -> Integers:
    """An order of the actors in which the pairs that do not count come in long stretches."""
    is_column = np.arange(network.n_actors) >= network.n_rows
    keys = [
        *np.packbits(attendance(network).reshape(-1, network.n_actors), axis=0)[::-1],
        is_column,
    ]
    keys += [network._frame.group_codes]
    return np.lexsort(keys if groups is None else [*keys, groups])


def layers_by_family(network: MultilayerNetwork) -> dict[int, Integers]:
    """By the family's number in a tile."""
    codes = np.array([*map(FAMILIES.index, network.families)])
    return {code: np.flatnonzero(codes == code) for code in np.unique(codes).tolist()}


def observations(network: MultilayerNetwork, spec: Specification) -> list[Observations]:
    """One for each wave."""
    n, T, ties, hidden = network.n_actors, network.n_times, tie_rows(network), hidden_rows(network)
    amounts = np.ones(len(ties) * network.valued, np.float32)
    for part in spec.valued_parts:
        for j in part.layers.tolist():
            own = ties[:, 0] == j
            amounts[own] = part.amounts(network, j, network.values[own])
    rest, present = (network.n_rows, network._frame.group_codes), attendance(network)
    if T == 1:
        return [Observations(ties, amounts, hidden, spec.undirected_layers, present, *rest, 0)]

    def by_wave(rows: Integers) -> list[Integers]:
        time = rows[:, 1] // n
        return np.split(np.argsort(time, kind="stable"), np.bincount(time, None, T).cumsum()[:-1])

    return [
        Observations(
            timeless(network, ties[own]),
            amounts[own] if network.valued else amounts,
            timeless(network, hidden[unknown]),
            spec.undirected_layers,
            present[:, t * n : (t + 1) * n],
            *rest,
            t,
        )
        for t, (own, unknown) in enumerate(zip(by_wave(ties), by_wave(hidden), strict=True))
    ]
