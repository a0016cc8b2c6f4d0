"""What was observed of each dyad of some pairs."""

import numpy as np
from numpy.typing import NDArray

from ..jit import Integers, kernel


@kernel
def pair_states(
    starts: Integers, known: Integers, pairs: Integers, n_layers: int, roles: int
) -> NDArray[np.int8]:
    """States (pair, layer, arc), which are 0 unless listed.

    ``known[starts[a]:starts[a + 1]]`` are the rows [target, layer, state] of source ``a``, sorted.
    """
    out = np.zeros((len(pairs), n_layers, roles), np.int8)
    for m in range(len(pairs)):
        for arc in range(roles):
            source, target = pairs[m, arc], pairs[m, 1 - arc]
            low, high = starts[source], starts[source + 1]
            while low < high:
                middle = (low + high) >> 1
                low, high = (middle + 1, high) if known[middle, 0] < target else (low, middle)
            while low < starts[source + 1] and known[low, 0] == target:
                out[m, known[low, 1], arc] = known[low, 2]
                low += 1
    return out
