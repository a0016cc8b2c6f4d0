"""All pairwise distances of a stack of layers, in any order of pairs, and their gradient.

``positions`` is (role, layer, actor, latent), with one role for undirected ties and two (sender,
receiver) for directed ones. ``cells`` (layer, pair) gives each wanted pair's place in the ring.
"""

import numpy as np

from . import ring
from .jit import Floats, Integers, index, kernel


@kernel
def _lay_out(positions: Floats) -> tuple[Floats, Floats, int]:
    roles, n_layers, n_actors, K = positions.shape
    rows, width = ring.ring_shape(n_actors, n_layers, roles == 2)
    out = np.zeros((roles, K, width))
    for r in range(index(roles)):
        for j in range(index(n_layers)):
            for i in range(index(n_actors)):
                for k in range(index(K)):
                    out[r, k, i * index(n_layers) + j] = positions[r, j, i, k]
    return out[0], ring.doubled(out[roles - 1], n_actors * n_layers), rows


@kernel
def pairwise_distances(positions: Floats, cells: Integers) -> Floats:
    """Distances, shape (layer, pair)."""
    send, receive, rows = _lay_out(positions)
    table = np.empty((rows, send.shape[1]))
    ring.distances(send, receive, positions.shape[1], table)
    flat, out = table.reshape(table.size), np.empty(cells.shape)
    for j in range(cells.shape[0]):
        for p in range(index(cells.shape[1])):
            out[j, p] = flat[index(cells[j, p])]
    return out


@kernel
def pairwise_gradient(
    positions: Floats, cells: Integers, distance: Floats, slope: Floats
) -> Floats:
    """The derivative by ``positions``, given the derivative ``slope`` by each distance."""
    roles, n_layers, n_actors, K = positions.shape
    send, receive, rows = _lay_out(positions)
    pull, ratio = np.zeros(rows * send.shape[1]), np.empty(cells.shape[1])
    for j in range(cells.shape[0]):
        for p in range(index(ratio.size)):
            ratio[p] = slope[j, p] / distance[j, p]
        for p in range(index(ratio.size)):
            pull[index(cells[j, p])] = ratio[p]
    d_ring, d_receive = np.zeros((roles, K, send.shape[1])), np.zeros(receive.shape)
    ring.add_distance_gradient(
        send, receive, n_layers, pull.reshape(rows, -1), d_ring[0], d_receive
    )
    ring.add_folded(d_receive, n_actors * n_layers, d_ring[roles - 1])
    out = np.empty(positions.shape)
    for r in range(index(roles)):
        for j in range(index(n_layers)):
            for i in range(index(n_actors)):
                for k in range(index(K)):
                    out[r, j, i, k] = d_ring[r, k, i * index(n_layers) + j]
    return out
