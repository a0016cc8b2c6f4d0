"""Pairwise arithmetic on the ring layout, which gives small networks long vector loops.

Actors sit on a ring. Row ``s`` pairs every actor ``i`` with actor ``i + s + 1`` (modulo the number
of actors), in all layers at once: column ``i * n_layers + j`` is actor ``i`` in layer ``j``. Half
the shifts cover an undirected network and all of them a directed one. Rows are padded to a
multiple of 16 columns.

``send`` holds the actors' coordinates, shape (latent, width). ``receive`` holds them twice in a
row, shape (latent, 2 * width), so that the partners of a row are one contiguous slice. The
kernels work in the precision of their arguments.
"""

import math

import numpy as np

from .jit import Floats, Integers, index, kernel

#: Added to squared distances, so that two actors on one spot have a gradient of zero.
TINY = np.float32(1e-36)


@kernel
def ring_shape(n_actors: int, n_layers: int, directed: bool) -> tuple[int, int]:
    """The number of rows and of columns."""
    return n_actors - 1 if directed else n_actors // 2, (n_actors * n_layers + 15) // 16 * 16


def ring_cells(dyads: Integers, n_actors: int, n_layers: int, directed: bool) -> Integers:
    """The flat cell of each [layer, source, target] row. Undirected rows have source < target."""
    layer, source, target = dyads.T
    shift = (target - source) % n_actors
    if not directed:
        backwards = shift > n_actors // 2
        source = np.where(backwards, target, source)
        shift = np.where(backwards, n_actors - shift, shift)
    width = ring_shape(n_actors, n_layers, directed)[1]
    return (shift - 1) * width + source * n_layers + layer


@kernel
def doubled(values: Floats, n: int) -> Floats:
    """Lay the first ``n`` columns of ``values`` (rows, width) out as ``receive``."""
    out = np.zeros((values.shape[0], 2 * values.shape[1]), values.dtype)
    for k in range(values.shape[0]):
        for t in range(index(n)):
            out[k, t] = values[k, t]
        for t in range(index(n)):
            out[k, index(n) + t] = values[k, t]
    return out


@kernel
def add_folded(twice: Floats, n: int, out: Floats) -> None:
    """Add both halves of a gradient laid out as ``receive`` to ``out`` (rows, width)."""
    for k in range(out.shape[0]):
        for t in range(index(n)):
            out[k, t] += twice[k, t] + twice[k, index(n) + t]


@kernel
def distances(send: Floats, receive: Floats, n_layers: int, out: Floats) -> None:
    """Fill ``out`` (rows, width) with Euclidean distances."""
    K, width = send.shape[0], index(send.shape[1])
    for s in range(out.shape[0]):
        shift = index((s + 1) * n_layers)
        if K % 2:
            for t in range(width):
                a = send[0, t] - receive[0, t + shift]
                out[s, t] = a * a
        else:
            for t in range(width):
                out[s, t] = 0.0
        for k in range(K % 2, K, 2):
            for t in range(width):
                a = send[k, t] - receive[k, t + shift]
                b = send[k + 1, t] - receive[k + 1, t + shift]
                out[s, t] += a * a + b * b
    flat = out.reshape(out.size)
    for t in range(index(flat.size)):
        flat[t] = math.sqrt(flat[t] + TINY)


@kernel
def add_distance_gradient(
    send: Floats, receive: Floats, n_layers: int, pull: Floats, d_send: Floats, d_receive: Floats
) -> None:
    """Accumulate gradients. ``pull`` is the derivative by each distance, over that distance."""
    for k in range(send.shape[0]):
        for s in range(pull.shape[0]):
            shift = index((s + 1) * n_layers)
            for t in range(index(send.shape[1])):
                force = pull[s, t] * (send[k, t] - receive[k, t + shift])
                d_send[k, t] += force
                d_receive[k, t + shift] -= force
