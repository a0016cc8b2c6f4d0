"""Sets of dyads, held as sorted rows of [layer, source, target] positions."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Rows = NDArray[np.int64]


def as_rows(
    dyads: Any, n_layers: int, n_actors: int, name: str, n_times: int | None = None
) -> Rows:
    """Check that ``dyads`` is an (n, 3) array of positions off the diagonal, or (n, 4) in waves."""
    rows = np.asarray([] if dyads is None else dyads)
    leading = (n_layers, n_times) if n_times else (n_layers,)
    sizes = *leading, n_actors, n_actors
    if rows.size == 0:
        return np.empty((0, len(sizes)), np.int64)
    if rows.ndim != 2 or rows.shape[1] != len(sizes) or rows.dtype.kind not in "iu":
        raise ValueError(
            f"{name} must be integer rows of [layer, {'time, ' * bool(n_times)}source, target] "
            f"positions, of shape (n, {len(sizes)}); got {rows.dtype} of shape {rows.shape}."
        )
    outside = ((rows < 0) | (rows >= np.array(sizes))).any(axis=1)
    if outside.any():
        raise ValueError(
            f"{name} has the row {rows[outside][0].tolist()}, outside a network of "
            f"{n_layers} layers{f', {n_times} times' * bool(n_times)} and {n_actors} actors. "
            "Positions count from 0."
        )
    loops = rows[:, -2] == rows[:, -1]
    if loops.any():
        raise ValueError(
            f"{name} has the row {rows[loops][0].tolist()}, which pairs an actor with itself."
        )
    return rows.astype(np.int64)


def stacked(layers: Sequence[Rows]) -> Rows:
    """Rows from the (n, 2) pairs of each layer."""
    layer = np.repeat(np.arange(len(layers)), [len(pairs) for pairs in layers])
    return np.column_stack([layer, np.concatenate([np.empty((0, 2), np.int64), *layers])])


def to_keys(rows: Rows, n_actors: int) -> Rows:
    """One integer per row, which sorts as the rows do."""
    return (rows[:, 0] * n_actors + rows[:, 1]) * n_actors + rows[:, 2]


def to_rows(keys: Rows, n_actors: int) -> Rows:
    """Undo `to_keys`."""
    rest, target = np.divmod(keys, n_actors)
    return np.column_stack([*np.divmod(rest, n_actors), target])


def reverse(rows: Rows) -> Rows:
    """Swap source and target."""
    return rows[:, [0, 2, 1]]


def upper(rows: Rows) -> Rows:
    """Put the smaller position first."""
    return np.where((rows[:, 1] < rows[:, 2])[:, None], rows, reverse(rows))


def among(rows: Rows, others: Rows, n_actors: int) -> NDArray[np.bool_]:
    """Whether each of ``rows`` is in ``others``."""
    if not len(others):
        return np.zeros(len(rows), bool)
    keys, known = to_keys(rows, n_actors), np.sort(to_keys(others, n_actors))
    return known[np.searchsorted(known, keys).clip(max=len(known) - 1)] == keys


def canonical(rows: Rows, n_actors: int, one_way: NDArray[np.bool_]) -> Rows:
    """Sort, drop repeats and freeze. ``one_way`` says which layers are directed.

    With none directed, each pair is held once. Otherwise the undirected layers hold both arcs.
    """
    if one_way.any():
        rows = np.concatenate([rows, reverse(rows[~one_way[rows[:, 0]]])])
    else:
        rows = upper(rows)
    keys = np.sort(to_keys(rows, n_actors))
    rows = to_rows(keys[np.diff(keys, prepend=-1) != 0], n_actors)
    # Backed by bytes, so that the flag cannot be set back to writeable.
    return np.frombuffer(rows.tobytes(), np.int64).reshape(-1, 3)


def look_up(rows: Rows, known: Rows, values: NDArray[Any], n_actors: int) -> NDArray[np.float64]:
    """The value of each of ``rows``, which is 0 unless it is among the ``known``."""
    if not len(known):
        return np.zeros(len(rows))
    keys, wanted = to_keys(known, n_actors), to_keys(rows, n_actors)
    order = np.argsort(keys, kind="stable")
    at = order[np.searchsorted(keys[order], wanted).clip(max=len(keys) - 1)]
    return np.where(keys[at] == wanted, values[at], 0.0)


def second_arcs(rows: Rows, once: tuple[int, ...]) -> NDArray[np.bool_]:
    """Which rows only repeat their reverse, in the layers whose pairs count ``once``."""
    return np.isin(rows[:, 0], once) & (rows[:, 1] > rows[:, 2])


def distinct_pairs(rows: Rows, n_actors: int) -> tuple[Rows, Rows]:
    """The sorted pairs (n, 2) of some rows, the lower end first, and each row's place there."""
    low, high = np.minimum(rows[:, 1], rows[:, 2]), np.maximum(rows[:, 1], rows[:, 2])
    keys, place = np.unique(low * n_actors + high, return_inverse=True)
    return np.column_stack(np.divmod(keys, n_actors)), place


def in_layer(pairs: Rows, layer: int) -> Rows:
    """The rows (n, 3) of some pairs (n, 2) in one layer."""
    return np.insert(pairs, 0, layer, axis=1)


def in_layers(pairs: Rows, n_layers: int) -> Rows:
    """The rows (layer, pair, 3) of some pairs (n, 2) in every layer."""
    return whole_pairs(pairs, n_layers, 1)[:, 0]


def whole_pairs(pairs: Rows, n_layers: int, n_arcs: int) -> Rows:
    """The rows (layer, arc, pair, 3) of some pairs (n, 2). A second arc runs backwards."""
    rows = np.empty((n_layers, n_arcs, len(pairs), 3), np.int64)
    rows[..., 0] = np.arange(n_layers)[:, None, None]
    rows[..., 1:] = np.stack([pairs, pairs[:, ::-1]][:n_arcs])
    return rows
