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
