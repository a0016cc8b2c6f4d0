"""Statistics of many small graphs, with each actor's neighbours packed into 64-bit words.

A graph comes as blocks, between which there is no tie.
"""

import numpy as np
from numpy.typing import NDArray

from ..compiler.jit import Floats, Integers, kernel, scalar

Graphs = NDArray[np.bool_]
Words = NDArray[np.uint64]

_ONE = np.uint64(1)


def pack(graphs: Graphs) -> Words:
    """Rows of (graph, block, source, target) as bits, shape (graph, block, source, word)."""
    packed = np.packbits(graphs, axis=3, bitorder="little")
    padded = np.zeros((*packed.shape[:3], -(-packed.shape[3] // 8) * 8), np.uint8)
    padded[..., : packed.shape[3]] = packed
    return padded.view("<u8")


@scalar
def _count(word: np.uint64) -> int:
    """The number of set bits. The compiler turns this into one instruction."""
    count = 0
    while word:
        word &= word - _ONE
        count += 1
    return count


@scalar
def _lowest(word: np.uint64) -> int:
    """The place of the lowest set bit."""
    return _count(~word & (word - _ONE))


@kernel
def transitivity(rows: Words) -> Floats:
    """The share of two-step paths that are closed, in undirected graphs. NaN if there is none."""
    n_graphs, n_blocks, n, n_words = rows.shape
    out = np.empty(n_graphs)
    for g in range(n_graphs):
        closed, paths = 0, 0
        for block in range(n_blocks):
            own = rows[g, block]
            for a in range(n):
                degree = 0
                for w in range(n_words):
                    word = own[a, w]
                    while word:
                        b = 64 * w + _lowest(word)
                        word &= word - _ONE
                        degree += 1
                        for x in range(n_words):
                            closed += _count(own[a, x] & own[b, x])
                paths += degree * (degree - 1)
        out[g] = closed / paths if paths else np.nan
    return out


@kernel
def mean_geodesic(rows: Words) -> Floats:
    """The mean length of shortest paths, over the pairs that have one. NaN if none has."""
    n_graphs, n_blocks, n, n_words = rows.shape
    out, queue, depth = np.empty(n_graphs), np.empty(n, np.int64), np.empty(n, np.int64)
    seen = np.empty(n_words, np.uint64)
    for g in range(n_graphs):
        total, pairs = 0, 0
        for actor in range(n_blocks * n):
            own, start = rows[g, actor // n], actor % n
            for w in range(n_words):
                seen[w] = 0
            seen[start // 64] = _ONE << np.uint64(start % 64)
            queue[0], depth[0], head, tail = start, 0, 0, 1
            while head < tail < n:
                for w in range(n_words):
                    word = own[queue[head], w] & ~seen[w]
                    seen[w] |= word
                    while word:
                        queue[tail], depth[tail] = 64 * w + _lowest(word), depth[head] + 1
                        word &= word - _ONE
                        total += depth[tail]
                        tail += 1
                head += 1
            pairs += tail - 1
        out[g] = total / pairs if pairs else np.nan
    return out


@kernel
def _products_over_arcs(rows: Words, x: Floats, y: Floats) -> Floats:
    """For each graph, the sum of the source's ``x`` times the target's ``y``."""
    n_graphs, n_blocks, n, n_words = rows.shape
    out = np.empty(n_graphs)
    for g in range(n_graphs):
        total = 0.0
        for block in range(n_blocks):
            for a in range(n):
                for w in range(n_words):
                    word = rows[g, block, a, w]
                    while word:
                        total += x[g, block, a] * y[g, block, 64 * w + _lowest(word)]
                        word &= word - _ONE
        out[g] = total
    return out


def assortativity(rows: Words, out_degree: Integers, in_degree: Integers) -> Floats:
    """Over all arcs, the correlation of the source's out-degree with the target's in-degree.

    Degrees are (graph, block, actor). It is NaN if either is the same for all arcs.
    """
    arcs = out_degree.sum(axis=(1, 2), keepdims=True).clip(1)
    x, y = (
        np.ascontiguousarray(d - (d * d).sum(axis=(1, 2), keepdims=True) / arcs)
        for d in (out_degree, in_degree)
    )
    squares = (out_degree * x**2).sum(axis=(1, 2)) * (in_degree * y**2).sum(axis=(1, 2))
    return _products_over_arcs(rows, x, y) / np.sqrt(np.where(squares > 0, squares, np.nan))
