"""A binary tree of nearby actors, with 16 to a leaf, and the chances of sampling between nodes.

Node ``i`` has the children ``2 * i`` and ``2 * i + 1``, and ``span[i]`` is its range of leaves.

Groups keep to fixed ranks. A leaf's row of ``reach`` has the ranks at which the group of its first
actor starts and stops, and that at which the group of its last actor stops.
"""

import math

import numpy as np

from ..compiler.jit import Floats, Integers, Singles, index, kernel
from ..compiler.lanes import LANES

_JUDGED, _POWER_STEPS = 32, 3


def spans(n_leaves: int) -> tuple[Integers, Integers]:
    """``span`` (node, 2), which is empty for an unused node, and the node of each leaf."""
    span = np.zeros((2 << (n_leaves - 1).bit_length(), 2), np.int64)
    span[1, 1] = n_leaves
    for node in range(1, len(span) // 2):
        low, high = span[node]
        if high - low > 1:
            span[2 * node : 2 * node + 2] = (low, (low + high) // 2), ((low + high) // 2, high)
    leaves = np.flatnonzero(span[:, 1] - span[:, 0] == 1)
    return span, leaves[np.argsort(span[leaves, 0])]


def reaches(sorted_groups: Integers) -> Integers:
    """``reach`` (leaf, 3), from the group at each rank."""
    first = np.arange(0, len(sorted_groups), LANES)
    last = np.minimum(first + LANES, len(sorted_groups)) - 1
    stops = np.searchsorted(sorted_groups, sorted_groups[[first, last]], side="right")
    return np.column_stack([np.searchsorted(sorted_groups, sorted_groups[first]), *stops])


@kernel
def _select(keys: Singles, order: Integers, low: int, high: int, place: int) -> None:
    """Permute both arrays from ``low`` to ``high``, so that the smaller keys precede ``place``."""
    while low < place < high:
        pivot, i, j = keys[index((low + high) >> 1)], low, high - 1
        while i <= j:
            while keys[index(i)] < pivot:
                i += 1
            while keys[index(j)] > pivot:
                j -= 1
            if i <= j:
                a, b = index(i), index(j)
                keys[a], keys[b], order[a], order[b] = keys[b], keys[a], order[b], order[a]
                i, j = i + 1, j - 1
        low, high = (low, j + 1) if place <= j else (i, high)


@kernel
def _longest_axis(points: Singles, actors: Integers, some: Singles, axis: Singles) -> None:
    """Roughly the first principal axis, from a few of the ``actors``."""
    for k in range(len(axis)):
        mean = 0.0
        for m in range(_JUDGED):
            some[m, k] = points[actors[m * len(actors) // _JUDGED], k]
            mean += some[m, k] / _JUDGED
        for m in range(_JUDGED):
            some[m, k] -= mean
        axis[k] = some[0, k] - some[_JUDGED - 1, k]
    for _ in range(_POWER_STEPS):
        some[_JUDGED], norm = 0, 1e-30
        for m in range(_JUDGED):
            along = np.float32(0)
            for k in range(index(len(axis))):
                along += some[m, k] * axis[k]
            for k in range(index(len(axis))):
                some[_JUDGED, k] += along * some[m, k]
            norm += float(along * along)
        for k in range(len(axis)):
            axis[k] = some[_JUDGED, k] / norm


@kernel
def grow(
    points: Singles,
    activity: Floats,
    span: Integers,
    reach: Integers,
    order: Integers,
    nodes: Floats,
) -> None:
    """Sort ``order`` by halving the ``points`` (actor, axis) again and again.

    A row of ``nodes``, zero at first, gets its centre, its variance and the root mean ``activity``.
    """
    n, D = points.shape
    keys, axis = np.empty(n, np.float32), np.empty(D, np.float32)
    some = np.empty((_JUDGED + 1, D), np.float32)
    for node in range(1, len(span)):
        low, high = LANES * span[node, 0], min(LANES * span[node, 1], n)
        if high - low > LANES:
            middle = span[2 * node, 1]  # only the group that it cuts has to be sorted
            low, high = max(low, reach[middle, 0]), min(high, reach[middle, 1])
            _longest_axis(points, order[low:high], some, axis)
            for t in range(index(low), index(high)):
                along = np.float32(0)
                for k in range(index(D)):
                    along += points[index(order[t]), k] * axis[k]
                keys[t] = along
            _select(keys, order, low, high, LANES * middle)
    for node in range(len(span) - 1, 0, -1):
        low, high = LANES * span[node, 0], min(LANES * span[node, 1], n)
        for t in range(low, high if high - low <= LANES else low):
            for k in range(D):
                nodes[node, k] += points[order[t], k]
                nodes[node, D] += np.float64(points[order[t], k]) ** 2
            nodes[node, D + 1] += activity[order[t]]
        for k in range(D + 2):
            nodes[node >> 1, k] += nodes[node, k]
            nodes[node, k] /= max(high - low, 1)
        for k in range(D):
            nodes[node, D] -= nodes[node, k] ** 2
        nodes[node, D + 1] = math.sqrt(nodes[node, D + 1])


@kernel
def find_stretches(
    span: Integers,
    reach: Integers,
    leaves: Integers,
    sources: Floats,
    targets: Floats,
    symmetric: bool,
    rate: float,
    floor: float,
    starts: Integers,
    bounds: Integers,
    chances: Singles,
) -> float:
    """Cut each source leaf's targets into stretches, and return the expected number of strips.

    Those of ``leaves[i]`` are the rows ``starts[i]:starts[i + 1]`` of ``bounds`` (ranks from, to)
    and of ``chances``, as far as there is room. A chance falls with the distance, in tie lengths.
    """
    D, filled, expected, stack = sources.shape[1] - 2, 0, 0.0, np.empty(64, np.int64)
    for i, leaf in enumerate(leaves):
        stack[0], depth, own = 1, 1, span[leaf, 0]
        nearest, furthest = own if symmetric else reach[own, 0] // LANES, -(-reach[own, 2] // LANES)
        while depth:
            depth -= 1
            node = stack[depth]
            low, high = max(span[node, 0], nearest), min(span[node, 1], furthest)
            if low >= high:
                continue
            gap, width = 0.0, 1 + abs(sources[leaf, D] + targets[node, D])
            for k in range(index(D)):
                gap += (sources[leaf, k] - targets[node, k]) ** 2
            near = (width / (width + gap)) ** 3 / math.sqrt(width)
            chance = min(1.0, floor + rate * sources[leaf, D + 1] * targets[node, D + 1] * near)
            strips = chance * LANES * (high - low)
            if span[node, 1] - span[node, 0] > 1 and strips > (0.25 if gap < width else 1):
                stack[depth], stack[depth + 1], depth = 2 * node + 1, 2 * node, depth + 2
                continue
            if filled < len(chances):
                bounds[filled, 0], bounds[filled, 1] = LANES * low, LANES * high
                chances[filled] = chance
            filled, expected = filled + 1, expected + strips
        starts[i + 1] = filled
    return expected
