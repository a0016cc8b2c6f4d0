"""Adjacency arrays in memory: NumPy, SciPy sparse, pandas and xarray."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.labels import Labels, as_labels
from mnlpm_pymc.files.records import Layer, Part, two_mode_part

_TWO_MODES = " If rows and columns are different kinds of actor, pass bipartite=True."


def read_waves(array: Any, times: Any, bipartite: bool = False, text: bool = False) -> Part:
    """As `read_array`, from a stack (time, actor, actor) for each layer, or for the only one.

    Without ``times``, the array's own labels serve.
    """
    stacks, names, own = _stacks(array, text)
    labels = list(own if times is None else times)
    if (sizes := {len(stack) for stack in stacks}) != {len(labels)}:
        raise ValueError(
            f"times has {len(labels):,} labels, and the array has {listing(sorted(sizes))} waves. "
            "Give shape (layer, time, actor, actor), with NaN where a layer was not recorded."
        )
    part = read_array([matrix for stack in stacks for matrix in stack], bipartite, text)
    for k, layer in enumerate(part.layers):
        layer.name, layer.time = names and names[k // len(labels)], labels[k % len(labels)]
    return part


def has_waves(array: Any) -> bool:
    """Whether an array says by its dims that it has layers and times."""
    return "time" in getattr(array, "dims", ()) and getattr(array, "ndim", 0) == 4


def _stacks(array: Any, text: bool) -> tuple[list[Any], Labels | None, Any]:
    if hasattr(array, "dims") and hasattr(array, "coords") and "time" in array.dims:
        array = array.transpose(*["layer"] * ("layer" in array.dims), "time", ...)
        array = array if array.ndim == 4 else array.expand_dims("layer")
        array = array.transpose(array.dims[0], "time", ...)
        stacks = [_from_xarray(own)[0] for own in array]
        return stacks, as_labels(array[array.dims[0]], "layer"), array["time"].to_index()
    names = as_labels(array, "layer") if isinstance(array, Mapping) else None
    each = list(array.values()) if names else array
    each = each if isinstance(each, list | tuple) else _numeric(each, text)
    depth, first = 0, each
    while isinstance(first, list | tuple) and first:
        depth, first = depth + 1, first[0]
    each = each if names or depth + np.ndim(first) > 3 else [each]
    return [_matrices(own, True, text)[0] for own in each], names, ()


def read_array(array: Any, bipartite: bool = False, text: bool = False) -> Part:
    """The cells that are not zero, and any labels, of a matrix or a stack, list or mapping of them.

    An unobserved cell is NaN. Actors without labels are numbered from 0. Cells may be ``text``
    only if that is allowed.
    """
    matrices, names = _matrices(array, bipartite, text)
    if not matrices:
        raise ValueError("A network needs at least one layer.")
    matrices = [own.to_pandas() if hasattr(own, "dims") else own for own in matrices]
    shapes = list(dict.fromkeys(np.shape(matrix) for matrix in matrices))
    if len(shapes) > 1 or len(shapes[0]) != 2 or not (bipartite or len(set(shapes[0])) == 1):
        advice = "For a table of ties use MultilayerNetwork.from_edgelist."
        raise ValueError(
            f"Every layer must be a {'square ' * (not bipartite)}matrix of the same size; got "
            f"{listing(shapes)}. {advice}{_TWO_MODES * (len(shapes) == 1 and not bipartite)}"
        )
    labels: Any = None
    layers = []
    for k, matrix in enumerate(matrices):
        if isinstance(matrix, pd.DataFrame):
            matrix, labels = (_modes_in_order if bipartite else _in_order)(matrix, labels)
        layers.append(Layer(names and names[k], "matrix", *_cells(matrix, text)))
    if bipartite:
        rows, columns = labels or map(range, shapes[0])
        return two_mode_part("the array", rows, columns, layers, bool(labels))
    return Part("the array", list(labels or range(shapes[0][0])), layers, labelled=bool(labels))


def _matrices(array: Any, bipartite: bool, text: bool) -> tuple[list[Any], Labels | None]:
    """A matrix for each layer, and any names."""
    if hasattr(array, "data_vars"):
        array = {name: array[name] for name in array.data_vars}
    if hasattr(array, "dims") and hasattr(array, "coords"):
        return _from_xarray(array)
    if isinstance(array, Mapping):
        return list(array.values()), as_labels(array, "layer")
    sparse = hasattr(array, "tocoo")  # without importing SciPy
    if isinstance(array, pd.DataFrame) or (sparse and array.ndim == 2):
        return [array], None
    if sparse:
        return [array.tocoo()[layer] for layer in range(array.shape[0])], None
    if isinstance(array, list | tuple) and {getattr(item, "ndim", None) for item in array} == {2}:
        return list(array), None
    dense = _numeric(array, text)
    if dense.ndim not in (2, 3) or not (bipartite or dense.shape[-1] == dense.shape[-2]):
        layers_last = dense.ndim == 3 and dense.shape[0] == dense.shape[1]
        wanted = "square, of shape (layer, actor, actor) or (actor, actor)"
        raise ValueError(
            f"The array must be {'(layer, row, column) or (row, column)' if bipartite else wanted}"
            f"; got {dense.shape}."
            + " Put the layers first with np.moveaxis(array, -1, 0)." * layers_last
            + _TWO_MODES * (dense.ndim in (2, 3))
            + " For (layer, time, actor, actor), label the waves with times=." * (dense.ndim == 4)
        )
    return [dense] if dense.ndim == 2 else list(dense), None


def _numeric(array: Any, text: bool = False) -> NDArray[Any]:
    try:
        if isinstance(array, np.ma.MaskedArray):
            return np.asarray(np.ma.filled(array.astype(float), np.nan))
        dense = np.asarray(array)
        if dense.dtype.kind == "O":
            dense = np.where(pd.isna(dense), np.nan, dense)
        if dense.dtype.kind in "cmM":
            raise TypeError(f"its dtype is {dense.dtype}")
        return dense if dense.dtype.kind in "biuf" else dense.astype(object if text else float)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"The array must hold only numbers and NaN, in matrices of one size ({error}). For "
            "ordered text give levels=, for a file use read_network, and for a table of ties "
            "MultilayerNetwork.from_edgelist."
        ) from None


def _cells(matrix: Any, text: bool) -> tuple[NDArray[Any], NDArray[Any]]:
    if hasattr(matrix, "tocoo"):
        sparse = matrix.tocoo(copy=True)
        sparse.sum_duplicates()
        sparse.eliminate_zeros()
        source, target, value = sparse.row, sparse.col, _numeric(sparse.data)
    else:
        dense = _numeric(matrix, text)
        source, target = np.nonzero(dense != 0)
        value = dense[source, target]
    pairs = np.column_stack([source, target]).astype(np.int64)
    return pairs, value if value.dtype == object else value.astype(float)


def _modes_in_order(frame: pd.DataFrame, modes: Any) -> tuple[pd.DataFrame, Any]:
    """Order the rows and the columns as ``modes`` lists them, if it does."""
    axes = [as_labels(axis, "actor") for axis in frame.axes]
    if all(axis == tuple(range(len(axis))) for axis in axes):
        return frame, modes
    modes = modes or axes
    rows, columns = map(_order, axes, modes, [" To join them, use read_network."] * 2)
    return frame.iloc[rows, columns], modes


def _order(axis: Labels, actors: Labels, hint: str = "") -> NDArray[Any]:
    found, wanted = pd.Index([*map(str, axis)]), [*map(str, actors)]
    if odd := sorted(set(found) ^ set(wanted)):
        raise ValueError(
            "The rows and columns of every matrix must name the same actors, but "
            f"{listing(odd)} are not in all of them.{hint}"
        )
    return found.get_indexer(wanted)


def _in_order(frame: pd.DataFrame, actors: Labels | None) -> tuple[pd.DataFrame, Labels | None]:
    """Order both axes by ``actors``, or else by the frame's own labels."""
    axes = [as_labels(axis, "actor") for axis in frame.axes]
    labelled = [axis for axis in axes if axis != tuple(range(len(axis)))]
    if not labelled:
        return frame, actors
    if len(labelled) == 1 and set(map(str, labelled[0])) != set(map(str, range(len(frame)))):
        axes = labelled * 2
    actors = actors or axes[0]
    rows, columns = (_order(axis, actors, _TWO_MODES) for axis in axes)
    return frame.iloc[rows, columns], actors


def _from_xarray(array: Any) -> tuple[list[Any], Labels | None]:
    if {"source", "target"} <= set(array.dims):
        array = array.transpose(..., "source", "target")
    elif "layer" in array.dims:
        array = array.transpose("layer", ...)
    if array.ndim == 2:
        return [array], None
    if array.ndim != 3:
        raise ValueError(f"The array must have dims (layer, source, target); got {array.dims}.")
    return list(array), as_labels(array[array.dims[0]], "layer")
