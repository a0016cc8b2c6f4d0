"""The pairs whose past is not the usual one, laid out as ``kernels/parts/terms/memory.py`` states.

In a sparse network nearly all pairs have one past, with no tie in it, which is worked out once.
"""

import math
from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Integers, Singles
from mnlpm_pymc.kernels.compiler.lanes import LANES, padded
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.model.parts.roles import KernelFields


def _departures(table: Singles) -> tuple[Singles, Integers]:
    """The usual history (layer, 1, time), and the first wave at which each pair has another past.

    That is the number of waves if it never has, or if nothing of the pair was observed.
    """
    hidden, roles, T = np.isnan(table), *table.shape[2:]
    asked = np.asarray(~hidden.all(axis=(1, 2, 3)))
    mostly_hidden = (~hidden).sum(axis=(0, 2))[:, None] < asked.sum() * roles / 2
    differs = np.where(mostly_hidden, ~hidden, table != 0).any(axis=(1, 2)) & asked[:, None]
    differs[:, T - 1] = True
    return np.where(mostly_hidden, np.nan, 0).astype(np.float32), differs.argmax(axis=1) + 1


def in_vectors(usual: Any, table: Singles, since: Integers) -> tuple[KernelFields, Integers]:
    """The fields for the pasts ``table`` (pair, layer, arc, time), and their places (arc, pair).

    ``since`` (pair,), which is in order, is the first wave at which each is not the ``usual`` one.
    """
    n, J, roles, T = table.shape
    vectors = 1 + math.ceil(n / LANES)
    history = np.empty((vectors * LANES, J, roles, T), np.float32)
    history[:], history[LANES : LANES + n] = usual, table
    history = np.moveaxis(history.reshape(vectors, LANES, J, roles, T), 1, -1)
    out: KernelFields = {
        "history": np.ascontiguousarray(history),
        "since": np.append(0, since[::LANES]),
        "usual_sums": padded(T, J, LANES),
    }
    for d in "", "d_":
        out[f"{d}recalled"] = padded(T, vectors, roles, J, LANES)
        out[f"{d}tile_recalled"] = out[f"{d}recalled"].reshape(T, -1)
    vector, lane = np.divmod(LANES + np.arange(n), LANES)
    return out, (vector * roles + np.arange(roles)[:, None]) * J * LANES + lane


def lay_out(tiling: Tiling, by_slot: Singles) -> KernelFields:
    """From what is remembered of each dyad, shape (layer, slot, time)."""
    (J, slots, T), roles, width = by_slot.shape, tiling.roles, tiling.blocks * LANES
    table = by_slot.reshape(J, tiling.shifts, roles, width, T).transpose(1, 3, 0, 2, 4)
    table = table.reshape(-1, J, roles, T)
    usual, since = _departures(table)
    pairs = np.argsort(since, kind="stable")[: (since < T).sum()]
    out, places = in_vectors(usual, table[pairs], since[pairs])
    slot = ((pairs // width * roles + np.arange(roles)[:, None]) * width + pairs % width).ravel()
    place, since = places.ravel(), np.tile(since[pairs], roles)
    order, counts = np.lexsort([since, slot // LANES]), np.zeros((T, slots // LANES), np.int64)
    np.add.at(counts, (since, slot // LANES), 1)
    first = counts.sum(axis=0).cumsum() - counts.sum(axis=0)
    listed = {"lanes": slot[order] % LANES, "places": place[order]}
    listed |= {"first": first, "stop": first + counts.cumsum(axis=0)}
    out |= {f"tile_recalled_{name}": own.astype(np.uint32) for name, own in listed.items()}
    return out | {"n_roles": roles}
