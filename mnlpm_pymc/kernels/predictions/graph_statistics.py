"""Statistics of many small graphs, with each actor's neighbours packed into 64-bit words."""

import math

import numpy as np
from numpy.typing import NDArray

from ..compiler.jit import Floats, Integers, kernel, scalar

Graphs = NDArray[np.bool_]
Words = NDArray[np.uint64]

_ONE = np.uint64(1)


def pack(graphs: Graphs) -> Words:
    """Rows of (graph, source, target) as bits, shape (graph, source, word)."""
    packed = np.packbits(graphs, axis=2, bitorder="little")
    padded = np.zeros((*packed.shape[:2], -(-packed.shape[2] // 8) * 8), np.uint8)
    padded[..., : packed.shape[2]] = packed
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
    n_graphs, n, n_words = rows.shape
    out = np.empty(n_graphs)
    for g in range(n_graphs):
        closed, paths = 0, 0
        for a in range(n):
            degree = 0
            for w in range(n_words):
                word = rows[g, a, w]
                while word:
                    b = 64 * w + _lowest(word)
                    word &= word - _ONE
                    degree += 1
                    for x in range(n_words):
                        closed += _count(rows[g, a, x] & rows[g, b, x])
            paths += degree * (degree - 1)
        out[g] = closed / paths if paths else np.nan
    return out


@kernel
def mean_geodesic(rows: Words) -> Floats:
    """The mean length of shortest paths, over the pairs that have one. NaN if none has."""
    n_graphs, n, n_words = rows.shape
    out, queue, depth = np.empty(n_graphs), np.empty(n, np.int64), np.empty(n, np.int64)
    seen = np.empty(n_words, np.uint64)
    for g in range(n_graphs):
        total, pairs = 0, 0
        for start in range(n):
            seen[:] = 0
            seen[start // 64] = _ONE << np.uint64(start % 64)
            queue[0], depth[0], head, tail = start, 0, 0, 1
            while head < tail < n:
                for w in range(n_words):
                    word = rows[g, queue[head], w] & ~seen[w]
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
def assortativity(rows: Words, out_degree: Integers, in_degree: Integers) -> Floats:
    """Over all arcs, the correlation of the source's out-degree with the target's in-degree.

    NaN if either is the same for all arcs.
    """
    n_graphs, n, n_words = rows.shape
    out = np.empty(n_graphs)
    for g in range(n_graphs):
        arcs = max(1, out_degree[g].sum())
        x = out_degree[g] - (out_degree[g] * out_degree[g]).sum() / arcs
        y = in_degree[g] - (in_degree[g] * in_degree[g]).sum() / arcs
        xx, yy, xy = 0.0, 0.0, 0.0
        for a in range(n):
            xx += out_degree[g, a] * x[a] ** 2
            yy += in_degree[g, a] * y[a] ** 2
            for w in range(n_words):
                word = rows[g, a, w]
                while word:
                    xy += x[a] * y[64 * w + _lowest(word)]
                    word &= word - _ONE
        out[g] = xy / math.sqrt(xx * yy) if xx > 0 and yy > 0 else np.nan
    return out
