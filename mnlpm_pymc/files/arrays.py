"""Adjacency arrays in memory: NumPy, SciPy sparse, pandas and xarray."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..choices import listing
from .labels import Labels, as_labels
from .records import Layer, Part


def read_array(array: Any) -> Part:
    """The cells that are not zero, and any labels, of a matrix or a stack, list or mapping of them.

    An unobserved cell is NaN. Actors without labels are numbered from 0.
    """
    if hasattr(array, "dims") and hasattr(array, "coords"):
        return _from_xarray(array)
    if isinstance(array, Mapping):
        return _stack(list(array.values()), as_labels(array, "layer"))
    sparse = hasattr(array, "tocoo")  # without importing SciPy
    if isinstance(array, pd.DataFrame) or (sparse and array.ndim == 2):
        return _stack([array])
    if sparse:
        return _stack([array.tocoo()[layer] for layer in range(array.shape[0])])
    if isinstance(array, list | tuple) and {getattr(item, "ndim", None) for item in array} == {2}:
        return _stack(list(array))
    dense = _numeric(array)
    if dense.ndim not in (2, 3) or dense.shape[-1] != dense.shape[-2]:
        layers_last = dense.ndim == 3 and dense.shape[0] == dense.shape[1]
        raise ValueError(
            "The array must be square, of shape (layer, actor, actor) or (actor, actor); got "
            f"{dense.shape}."
            + (" Put the layers first with np.moveaxis(array, -1, 0)." if layers_last else "")
        )
    return _stack([dense] if dense.ndim == 2 else list(dense))


def _numeric(array: Any) -> NDArray[Any]:
    try:
        if isinstance(array, np.ma.MaskedArray):
            return np.asarray(np.ma.filled(array.astype(float), np.nan))
        dense = np.asarray(array)
        if dense.dtype.kind == "O":
            dense = np.where(pd.isna(dense), np.nan, dense)
        if dense.dtype.kind in "cmM":
            raise TypeError(f"its dtype is {dense.dtype}")
        return dense if dense.dtype.kind in "biuf" else dense.astype(float)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"The array must hold only 0, 1 and NaN, in matrices of one size ({error}). "
            "For a file use read_network, and for a table of ties MultilayerNetwork.from_edgelist."
        ) from None


def _stack(matrices: list[Any], names: Labels | None = None) -> Part:
    if not matrices:
        raise ValueError("A network needs at least one layer.")
    shapes = list(dict.fromkeys(np.shape(matrix) for matrix in matrices))
    if len(shapes) > 1 or len(shapes[0]) != 2 or shapes[0][0] != shapes[0][1]:
        raise ValueError(
            f"Every layer must be a square matrix of the same size; got {listing(shapes)}. "
            "For a table of ties use MultilayerNetwork.from_edgelist."
        )
    actors: Labels | None = None
    layers = []
    for k, matrix in enumerate(matrices):
        if hasattr(matrix, "dims"):
            matrix = matrix.to_pandas()
        if isinstance(matrix, pd.DataFrame):
            matrix, actors = _in_order(matrix, actors)
        if hasattr(matrix, "tocoo"):
            sparse = matrix.tocoo(copy=True)
            sparse.sum_duplicates()
            sparse.eliminate_zeros()
            source, target, value = sparse.row, sparse.col, _numeric(sparse.data)
        else:
            dense = _numeric(matrix)
            source, target = np.nonzero(dense)
            value = dense[source, target]
        pairs = np.column_stack([source, target]).astype(np.int64)
        layers.append(Layer(names and names[k], "matrix", pairs, value.astype(float)))
    return Part("the array", list(actors or range(shapes[0][0])), layers, labelled=bool(actors))


def _in_order(frame: pd.DataFrame, actors: Labels | None) -> tuple[pd.DataFrame, Labels | None]:
    """Order both axes by ``actors``, or else by the frame's own labels."""
    axes = [as_labels(axis, "actor") for axis in frame.axes]
    labelled = [axis for axis in axes if axis != tuple(range(len(axis)))]
    if not labelled:
        return frame, actors
    if len(labelled) == 1 and set(map(str, labelled[0])) != set(map(str, range(len(frame)))):
        axes = labelled * 2
    actors = actors or axes[0]
    wanted = [str(actor) for actor in actors]
    order = []
    for axis in axes:
        found = pd.Index([str(label) for label in axis])
        if odd := sorted(set(found) ^ set(wanted)):
            raise ValueError(
                "The rows and columns of every matrix must name the same actors, but "
                f"{listing(odd)} are not in all of them."
            )
        order.append(found.get_indexer(wanted))
    return frame.iloc[order[0], order[1]], actors


def _from_xarray(array: Any) -> Part:
    if hasattr(array, "data_vars"):
        return read_array({name: array[name] for name in array.data_vars})
    if {"source", "target"} <= set(array.dims):
        array = array.transpose(..., "source", "target")
    elif "layer" in array.dims:
        array = array.transpose("layer", ...)
    if array.ndim == 2:
        return _stack([array])
    if array.ndim != 3:
        raise ValueError(f"The array must have dims (layer, source, target); got {array.dims}.")
    return _stack(list(array), as_labels(array[array.dims[0]], "layer"))
