"""Distances for a list of dyads, over many draws."""

import math
from typing import Any

import numpy as np

from ..compiler.jit import Floats, Integers, index, kernel


@kernel
def listed_distances(
    send: Floats,
    receive: Floats,
    weight: Floats,
    layer: Integers,
    source: Integers,
    target: Integers,
    drift: Any = None,
    time: Any = None,
) -> Floats:
    """Weighted distances, shape (draw, dyad).

    Positions are (draw, layer, actor, latent), or have a single layer that serves for all.
    ``weight`` is (draw, layer). ``drift`` (draw, time, actor, latent) is added at each ``time``.
    """
    out = np.empty((send.shape[0], layer.size))
    step = index(send.shape[1] > 1)
    for d in range(send.shape[0]):
        for n in range(index(layer.size)):
            j, a, b = index(layer[n]), index(source[n]), index(target[n])
            square = 0.0
            for k in range(index(send.shape[3])):
                gap = send[d, j * step, a, k] - receive[d, j * step, b, k]
                if drift is not None:
                    gap += drift[d, index(time[n]), a, k] - drift[d, index(time[n]), b, k]
                square += gap * gap
            out[d, n] = weight[d, j] * math.sqrt(square)
    return out


@kernel
def distances_by_draw(
    send: Floats,
    receive: Floats,
    weight: Floats,
    layer: Integers,
    source: Integers,
    target: Integers,
    drift: Floats,
    time: Integers,
) -> Floats:
    """The same with the draws last in every array, which is several times as fast.

    ``drift`` is empty if there is none.
    """
    out, size = np.empty((layer.size, send.shape[3])), index(send.shape[3])
    for n in range(layer.size):
        j, a, b = layer[n] * (len(send) > 1), source[n], target[n]
        for d in range(size):
            out[n, d] = 0.0
        for k in range(send.shape[2]):
            if len(drift):
                t = time[n]
                for d in range(size):
                    gap = send[j, a, k, d] - receive[j, b, k, d]
                    out[n, d] += (gap + drift[t, a, k, d] - drift[t, b, k, d]) ** 2
            else:
                for d in range(size):
                    out[n, d] += (send[j, a, k, d] - receive[j, b, k, d]) ** 2
        j = layer[n]
        for d in range(size):
            out[n, d] = weight[j, d] * math.sqrt(out[n, d])
    return out
