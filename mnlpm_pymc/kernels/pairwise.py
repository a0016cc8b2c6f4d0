"""All pairwise distances of a stack of layers, and their gradient, for the PyMC graph.

``positions`` is (role, layer, actor, latent), with one role for undirected ties and two (sender,
receiver) for directed ones. The work is done in a table with long rows even for a small network:
row ``s`` pairs every actor ``i`` with actor ``i + s + 1``, counted round a ring, and column
``i * n_layers + j`` is layer ``j``. ``cells`` (layer, pair) are the wanted pairs' places in it.
"""

import math

import numpy as np

from .compiler.jit import Floats, Integers, index, kernel

#: Added to squared distances, so that two actors on one spot have a gradient of zero.
TINY = 1e-36


@kernel
def _width(columns: int) -> int:
    return (columns + 15) // 16 * 16  # whole vectors


def table_cells(source: Integers, target: Integers, n: int, n_layers: int, roles: int) -> Integers:
    """The cells (layer, pair) of pairs among ``n`` actors. Half the shifts serve one role."""
    shift = (target - source) % n
    back = (shift > n // 2) & (roles == 1)
    row, actor = np.where(back, n - shift, shift) - 1, np.where(back, target, source)
    return row * _width(n * n_layers) + actor * n_layers + np.arange(n_layers)[:, None]


@kernel
def _lay_out(positions: Floats) -> tuple[Floats, Floats, int]:
    """Senders (latent, column), receivers twice in a row, and the number of rows."""
    roles, n_layers, n, K = positions.shape
    send, receive = np.zeros((K, _width(n * n_layers))), np.zeros((K, 2 * _width(n * n_layers)))
    for j in range(index(n_layers)):
        for i in range(index(n)):
            t = i * index(n_layers) + j
            for k in range(index(K)):
                send[k, t] = positions[0, j, i, k]
                receive[k, t] = receive[k, index(n * n_layers) + t] = positions[roles - 1, j, i, k]
    return send, receive, n - 1 if roles == 2 else n // 2


@kernel
def pairwise_distances(positions: Floats, cells: Integers) -> Floats:
    """Distances, shape (layer, pair)."""
    send, receive, rows = _lay_out(positions)
    table, out = np.full((rows, send.shape[1]), TINY), np.empty(cells.size)
    for s in range(rows):
        shift = index((s + 1) * positions.shape[1])
        for k in range(0, len(send), 2):  # two at a time; an odd last one is counted once
            other = min(k + 1, len(send) - 1)
            for t in range(index(send.shape[1])):
                a = send[k, t] - receive[k, t + shift]
                b = send[other, t] - receive[other, t + shift]
                table[s, t] += a * a + (other - k) * b * b
    squares, places = table.ravel(), cells.ravel()
    for p in range(index(out.size)):
        out[p] = squares[index(places[p])]
    for p in range(index(out.size)):  # apart from the gather, so that it vectorises
        out[p] = math.sqrt(out[p])
    return out.reshape(cells.shape)


@kernel
def pairwise_gradient(
    positions: Floats, cells: Integers, distance: Floats, slope: Floats
) -> Floats:
    """The derivative by ``positions``, given the derivative ``slope`` by each distance."""
    (roles, n_layers, n, K), (send, receive, rows) = positions.shape, _lay_out(positions)
    places, slopes, lengths = cells.ravel(), slope.ravel(), distance.ravel()
    width = index(send.shape[1])
    pull, ratio = np.zeros(rows * send.shape[1]), np.empty(cells.size)
    for p in range(index(ratio.size)):
        ratio[p] = slopes[p] / lengths[p]
    for p in range(index(ratio.size)):
        pull[index(places[p])] = ratio[p]
    out, d_send, d_receive = (
        np.zeros(positions.shape),
        np.zeros(send.shape),
        np.zeros(receive.shape),
    )
    for k in range(K):
        for s in range(rows):
            shift = index((s + 1) * n_layers)
            for t in range(width):
                force = pull[index(s) * width + t] * (send[k, t] - receive[k, t + shift])
                d_send[k, t] += force
                d_receive[k, t + shift] -= force
        for j in range(index(n_layers)):
            for i in range(index(n)):
                at = i * index(n_layers) + j
                out[0, j, i, k] += d_send[k, at]
                out[roles - 1, j, i, k] += d_receive[k, at] + d_receive[k, index(n * n_layers) + at]
    return out
