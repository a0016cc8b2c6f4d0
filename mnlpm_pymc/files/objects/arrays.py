"""Adjacency arrays in memory: NumPy, SciPy sparse, pandas and xarray."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.labels import Labels, as_labels
from mnlpm_pymc.files.records import Layer, Part, two_mode_part
from mnlpm_pymc.files.values import quiet

_TWO_MODES = " If rows and columns are different kinds of actor, pass bipartite=True."


def read_waves(array: Any, times: Any, bipartite: bool = False, text: bool = False) -> Part:
    """As `read_array`, from a stack (time, actor, actor) for each layer, or for the only one.

    Without ``times``, the array's own labels serve.
    """
    stacks, names, own_times = _stacks(array, text)
    labels = list(own_times if times is None else times)
    sizes = {len(stack) for stack in stacks}
    if sizes != {len(labels)}:
        raise ValueError(
            f"times has {len(labels):,} labels, and the array has {listing(sorted(sizes))} waves. "
            "Give shape (layer, time, actor, actor), with NaN where a layer was not recorded."
        )
    part = read_array([matrix for stack in stacks for matrix in stack], bipartite, text)
    for k, layer in enumerate(part.layers):
        stack, wave = divmod(k, len(labels))
        layer.name = names[stack] if names else None
        layer.time = labels[wave]
    return part


def has_waves(array: Any) -> bool:
    """Whether an array says by its dims that it has layers and times."""
    return "time" in getattr(array, "dims", ()) and getattr(array, "ndim", 0) == 4


def _stacks(array: Any, text: bool) -> tuple[list[Any], Labels | None, Any]:
    """Return each layer's matrices by wave, any names of the layers, and any labels of waves."""
    if hasattr(array, "dims") and hasattr(array, "coords") and "time" in array.dims:
        leading = ["layer", "time"] if "layer" in array.dims else ["time"]
        array = array.transpose(*leading, ...)
        if array.ndim != 4:
            array = array.expand_dims("layer")
        array = array.transpose(array.dims[0], "time", ...)
        stacks = [_from_xarray(stack)[0] for stack in array]
        return stacks, as_labels(array[array.dims[0]], "layer"), array["time"].to_index()
    names = as_labels(array, "layer") if isinstance(array, Mapping) else None
    by_layer = list(array.values()) if names else array
    if not isinstance(by_layer, list | tuple):
        by_layer = _numeric(by_layer, text)
    if not names and _n_axes(by_layer) <= 3:
        by_layer = [by_layer]
    return [_matrices(stack, True, text)[0] for stack in by_layer], names, ()


def _n_axes(nested: Any) -> int:
    """The number of axes of an array, or of lists of arrays, judged by the first members."""
    depth = 0
    while isinstance(nested, list | tuple) and nested:
        depth += 1
        nested = nested[0]
    return depth + np.ndim(nested)


def read_array(array: Any, bipartite: bool = False, text: bool = False) -> Part:
    """The cells that are not zero, and any labels, of a matrix or a stack, list or mapping of them.

    An unobserved cell is NaN. Actors without labels are numbered from 0. Cells may be ``text``
    only if that is allowed.
    """
    matrices, names = _matrices(array, bipartite, text)
    if not matrices:
        raise ValueError("A network needs at least one layer.")
    matrices = [matrix.to_pandas() if hasattr(matrix, "dims") else matrix for matrix in matrices]
    shapes = list(dict.fromkeys(np.shape(matrix) for matrix in matrices))
    if len(shapes) > 1 or len(shapes[0]) != 2 or not (bipartite or len(set(shapes[0])) == 1):
        kind = "matrix" if bipartite else "square matrix"
        hint = _TWO_MODES if len(shapes) == 1 and not bipartite else ""
        raise ValueError(
            f"Every layer must be a {kind} of the same size; got {listing(shapes)}. For a table of "
            f"ties use MultilayerNetwork.from_edgelist.{hint}"
        )
    in_order = _modes_in_order if bipartite else _in_order
    labels: Any = None
    layers = []
    for k, matrix in enumerate(matrices):
        if isinstance(matrix, pd.DataFrame):
            matrix, labels = in_order(matrix, labels)
        pairs, values = _cells(matrix, text)
        layers.append(Layer(names[k] if names else None, "matrix", pairs, values))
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
        raise _wrong_shape(dense.shape, bipartite)
    matrices = [dense] if dense.ndim == 2 else list(dense)
    return matrices, None


def _wrong_shape(shape: tuple[int, ...], bipartite: bool) -> ValueError:
    if bipartite:
        wanted = "(layer, row, column) or (row, column)"
    else:
        wanted = "square, of shape (layer, actor, actor) or (actor, actor)"
    message = f"The array must be {wanted}; got {shape}."
    if len(shape) == 3 and shape[0] == shape[1]:
        message += " Put the layers first with np.moveaxis(array, -1, 0)."
    if len(shape) in (2, 3):
        message += _TWO_MODES
    if len(shape) == 4:
        message += " For (layer, time, actor, actor), label the waves with times=."
    return ValueError(message)


def _numeric(array: Any, text: bool = False) -> NDArray[Any]:
    """A NumPy array of numbers, with NaN where one is missing. It may hold ``text`` if allowed."""
    try:
        if isinstance(array, np.ma.MaskedArray):
            return np.asarray(np.ma.filled(array.astype(float), np.nan))
        dense = np.asarray(array)
        if dense.dtype.kind == "O":
            dense = np.where(pd.isna(dense), np.nan, dense)
        if dense.dtype.kind in "cmM":
            raise TypeError(f"its dtype is {dense.dtype}")
        if dense.dtype.kind in "biuf":
            return dense
        return dense.astype(object if text else float)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"The array must hold only numbers and NaN, in matrices of one size ({error}). For "
            "ordered text give levels=, for a file use read_network, and for a table of ties "
            "MultilayerNetwork.from_edgelist."
        ) from None


def _cells(matrix: Any, text: bool) -> tuple[NDArray[Any], NDArray[Any]]:
    """The (n, 2) positions of the cells that are not zero, and their (n,) values."""
    if hasattr(matrix, "tocoo"):
        sparse = matrix.tocoo(copy=True)
        sparse.sum_duplicates()
        sparse.eliminate_zeros()
        source = sparse.row
        target = sparse.col
        value = _numeric(sparse.data)
    else:
        dense = _numeric(matrix, text)
        source, target = np.nonzero(dense != 0)
        value = dense[source, target]
    pairs = np.column_stack([source, target]).astype(np.int64)
    return pairs, value if value.dtype == object else quiet(value)


def _modes_in_order(frame: pd.DataFrame, modes: Any) -> tuple[pd.DataFrame, Any]:
    """Order the rows and the columns as ``modes`` lists them, if it does."""
    axes = [as_labels(axis, "actor") for axis in frame.axes]
    if all(axis == tuple(range(len(axis))) for axis in axes):
        return frame, modes
    modes = modes or axes
    hint = " To join them, use read_network."
    rows = _order(axes[0], modes[0], hint)
    columns = _order(axes[1], modes[1], hint)
    return frame.iloc[rows, columns], modes


def _order(axis: Labels, actors: Labels, hint: str = "") -> NDArray[Any]:
    """The position of each actor on an axis, which must have those actors and no others."""
    labels = pd.Index([*map(str, axis)])
    wanted = [*map(str, actors)]
    if odd := sorted(set(labels) ^ set(wanted)):
        raise ValueError(
            "The rows and columns of every matrix must name the same actors, but "
            f"{listing(odd)} are not in all of them.{hint}"
        )
    return labels.get_indexer(wanted)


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
    """A matrix for each layer of a DataArray, and any names."""
    if {"source", "target"} <= set(array.dims):
        array = array.transpose(..., "source", "target")
    elif "layer" in array.dims:
        array = array.transpose("layer", ...)
    if array.ndim == 2:
        return [array], None
    if array.ndim != 3:
        raise ValueError(f"The array must have dims (layer, source, target); got {array.dims}.")
    return list(array), as_labels(array[array.dims[0]], "layer")
