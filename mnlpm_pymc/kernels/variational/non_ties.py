"""An importance sample of one layer's observed non-ties.

Almost all of the non-ties' likelihood comes from pairs that are close or that hold a hub, which a
uniform sample would seldom meet. An actor has one *stub*, and one more for each tie. Every stub
proposes one partner in proportion to the partners' stubs, and one from its neighbours along each of
``CURVES`` randomly shifted Z-order curves through the space. A pair's weight is one over the
number of times that all proposals together are expected to pick it, so sums are unbiased.
"""

import numpy as np

from ..jit import Floats, Integers, index, kernel, scalar

#: Two close points can fall far apart on one curve, but seldom on both.
CURVES = 2


def curve_table(n_actors: int, K: int) -> Integers:
    """What a grid line (axis, line) adds to a cell's place on the curve: about a cell an actor."""
    bits = max(int(n_actors).bit_length(), 2)
    axes = min(K, bits // 2)
    depth = -(-bits // axes)
    digits = (np.arange(2**depth)[:, None] >> np.arange(depth)) & 1
    spread = digits @ 2 ** (axes * np.arange(depth))
    return (spread << np.arange(axes)[:, None]) >> (axes * depth - bits)


def neighbour_windows(n_actors: int) -> tuple[Integers, Floats]:
    """Window widths along a curve, and each offset's chance when one is picked at random.

    The chances are indexed by ``offset + n_actors``, for either way round the closed curve.
    """
    widths = 8 * 4 ** np.arange(max(1, (int(n_actors).bit_length() - 3) // 2))
    widths = np.minimum(widths, n_actors)
    chance = np.zeros(n_actors)
    for width in widths:
        chance[np.arange(width) - width // 2] += 1 / (width * len(widths))
    return widths, np.tile(chance, 2)


@kernel
def sort_along_curves(
    positions: Floats, table: Integers, shifts: Floats, order: Integers, ranks: Integers
) -> None:
    """Counting-sort the receivers of ``positions`` (role, actor, latent) along each curve.

    Fills ``order`` (curve, rank) with actors, and ``ranks`` (actor, role, curve) with each
    receiver's rank and the rank at which each sender would stand. ``shifts`` (curve, axis) lie in
    [0, 1).
    """
    roles, n = positions.shape[:2]
    axes, lines = table.shape
    cells, starts = np.empty((roles, n), np.int64), np.empty(table[:, -1].sum() + 2, np.int64)
    for c in range(CURVES):
        for r in range(roles):
            for a in range(index(n)):
                cell = 0
                for k in range(index(axes)):
                    x = positions[r, a, k]
                    share = 0.5 + 0.5 * x / np.sqrt(1.5 + x * x) + shifts[c, k]  # nearly uniform
                    cell += table[k, index(int(share * lines) & (lines - 1))]
                cells[r, a] = cell
        starts[:] = 0
        for a in range(index(n)):
            starts[index(cells[-1, a] + 1)] += 1
        for cell in range(1, len(starts)):
            starts[cell] += starts[cell - 1]
        for a in range(index(n)):
            ranks[a, 0, c] = min(starts[index(cells[0, a])], n - 1)
        for a in range(index(n)):
            cell = cells[-1, a]
            rank = starts[index(cell)]
            starts[index(cell)] += 1
            order[c, index(rank)], ranks[a, -1, c] = a, rank


@scalar
def _is_listed(listed: Integers, low: int, high: int, actor: int) -> bool:
    """Whether ``actor`` is in ``listed[low:high]``, which is sorted and not empty."""
    size = high - low
    while size > 1:
        half = size >> 1
        low += half if listed[index(low + half)] <= actor else 0
        size -= half
    return listed[index(low)] == actor


@kernel
def sample_non_ties(
    stubs: Integers,
    owners: Integers,
    skip_starts: Integers,
    skip: Integers,
    skip_bits: Integers,
    order: Integers,
    ranks: Integers,
    widths: Integers,
    chance: Floats,
    uniforms: Floats,
    pairs: Integers,
    weights: Floats,
) -> int:
    """Fill ``pairs`` and ``weights``, and return how many rows were filled.

    ``stubs`` (role, actor) counts stubs and ``owners`` (role, stub) lists their actors.
    ``skip[skip_starts[a]:skip_starts[a + 1]]`` are the actors that ``a`` is tied to or unobserved
    with, and each of those, ``b``, sets bit ``b % 64`` of ``skip_bits[a]``, which spares most
    searches. ``uniforms`` (stub, CURVES + 1) lie in [0, 1).
    """
    roles, n = stubs.shape
    last, n_stubs = index(roles - 1), owners.shape[1]
    for stub in range(index(n_stubs)):
        a, row = owners[0, stub], index(CURVES + 1) * stub
        for c in range(CURVES):
            scaled = uniforms[stub, c] * len(widths)
            width = widths[index(int(scaled))]
            rank = ranks[index(a), 0, c] - (width >> 1) + int((scaled - int(scaled)) * width)
            rank += n * ((rank < 0) - (rank >= n))
            pairs[row + index(c), 0], pairs[row + index(c), 1] = a, order[c, index(rank)]
        b = owners[last, index(int(uniforms[stub, CURVES] * n_stubs))]
        pairs[row + index(CURVES), 0], pairs[row + index(CURVES), 1] = a, b
    filled, per_stub = 0, 1.0 / n_stubs
    for proposal in range(index(uniforms.size)):
        a, b = pairs[proposal, 0], pairs[proposal, 1]
        i, j = index(a), index(b)
        forward, backward = stubs[last, j] * per_stub, stubs[0, i] * per_stub
        for c in range(CURVES):
            offset = ranks[j, last, c] - ranks[i, 0, c]
            forward += chance[index(n + offset)]
            backward += chance[index(n - offset)]
        expected = stubs[0, i] * forward + (stubs[0, j] * backward if roles == 1 else 0.0)
        row = index(filled)
        pairs[row, 0], pairs[row, 1], weights[row] = a, b, 1.0 / expected
        filled += a != b
        if (skip_bits[i] >> (b & 63)) & 1:
            filled -= _is_listed(skip, skip_starts[a], skip_starts[a + 1], b)
    return filled
