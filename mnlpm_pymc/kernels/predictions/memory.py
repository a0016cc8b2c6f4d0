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
    out, every, unknown = np.empty((n_dyads, len(absence))), np.empty(size), np.empty(size)
    values, ties, missed = np.empty(size), np.empty(size), np.empty(size)
    for d in range(size):
        every[d] = later_weight[d]
    for t in range(T):
        for d in range(size):
            every[d] += weights[t, d]
    for d in range(size):
        unknown[d] = DOUBT / (DOUBT + every[d])  # of a dyad that was observed in every wave
    for n in range(n_dyads):
        total, no_history = out[n], effects[layer[n], rows]
        for d in range(size):
            total[d] = no_history[d] * unknown[d]
        for r in range(rows):
            some, gaps = len(later) > 0, False
            for t in range(T):
                some |= abs(history[n, r, t]) > 0
                gaps |= history[n, r, t] != history[n, r, t]
            if not (some or (gaps and r == layer[n])):
                continue
            for d in range(size):
                values[d], ties[d], missed[d] = 0.0, 0.0, 0.0
            for d in range(size * index(len(later) > 0)):
                values[d], ties[d] = later[n, r, 0, d], later[n, r, 1, d]
            for t in range(T):
                y, weight = history[n, r, t], weights[t]
                if abs(y) > 0:
                    for d in range(size):
                        values[d] += y * weight[d]
                        ties[d] += weight[d]
                elif y != 0:
                    for d in range(size):
                        missed[d] += weight[d]
            effect = effects[layer[n], r]
            for d in range(size * index(some)):
                untied = every[d] - missed[d] - ties[d]
                total[d] += effect[d] * values[d] / (DOUBT + ties[d] + absence[d] * untied)
            for d in range(size * index(gaps and r == layer[n])):
                total[d] += no_history[d] * (DOUBT / (DOUBT + every[d] - missed[d]) - unknown[d])
    return out
