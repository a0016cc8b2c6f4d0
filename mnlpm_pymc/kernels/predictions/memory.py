"""What earlier ties add to the predictor of some dyads at one time, over many draws."""

import numpy as np

from ..compiler.jit import Floats, Integers, index, kernel

#: Added to the weight of a pair's history, so that little history counts for less.
DOUBT = 0.25


@kernel
def recalled(
    history: Floats,
    layer: Integers,
    weights: Floats,
    effects: Floats,
    absence: Floats,
    later: Floats,
    later_weight: Floats,
) -> Floats:
    """Shape (dyad, draw), by the formula of ``model/parts/terms/memory.py``.

    ``history`` (dyad, row, time) has a row for each layer, and perhaps one for the reverse arc.
    ``weights`` is (time, draw). ``effects`` (layer, row, draw) ends with that of no history.
    ``later`` (dyad, row, 2, draw), unless empty, has the weighted sums of further values and of
    further ties, which were all observed and weigh ``later_weight`` (draw,) together.
    """
    (n_dyads, rows, T), size = history.shape, index(len(absence))
    out, every = np.zeros((n_dyads, len(absence))), weights.sum(axis=0) + later_weight
    values, ties, seen = np.empty((3, len(absence)))
    for n in range(n_dyads):
        for r in range(rows):
            own, some = r == layer[n], len(later) > 0
            for t in range(T):
                some |= abs(history[n, r, t]) > 0
            if not (own or some):
                continue
            for d in range(size):
                values[d], ties[d], seen[d] = 0.0, 0.0, every[d]
            for d in range(size * index(len(later) > 0)):
                values[d], ties[d] = later[n, r, 0, d], later[n, r, 1, d]
            for t in range(T):
                y = history[n, r, t]
                if abs(y) > 0:
                    for d in range(size):
                        values[d] += y * weights[t, d]
                        ties[d] += weights[t, d]
                elif y != 0:
                    for d in range(size):
                        seen[d] -= weights[t, d]
            for d in range(size * index(some)):
                weight = DOUBT + ties[d] + absence[d] * (seen[d] - ties[d])
                out[n, d] += effects[layer[n], r, d] * values[d] / weight
            for d in range(size * index(own)):
                out[n, d] += effects[layer[n], rows, d] * DOUBT / (DOUBT + seen[d])
    return out
