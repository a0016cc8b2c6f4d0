"""Matrices and arrays that a file stores as objects, with or without names on their axes."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.choices import check_choice
from mnlpm_pymc.files.labels import distinct, is_counting, match_axes, numbered
from mnlpm_pymc.files.limits import check_size
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Part

from .arrays import read_array, read_waves


def matrix_part(origin: str, value: Any, options: Options, two_modes: bool) -> Part | None:
    """The object as a network of one mode or of two, or None if it is not one."""
    axes: list[Any]
    if isinstance(value, pd.DataFrame):
        if not all(pd.api.types.is_numeric_dtype(dtype) for dtype in value.dtypes):
            return None
        if two_modes and not options.bipartite and is_counting([*map(str, value.index)]):
            return None  # more likely a table of attributes
        axes = list(value.axes)
        value = value.to_numpy(float, na_value=np.nan)
    elif hasattr(value, "Dim") and hasattr(value, "i"):
        value, axes = _sparse(origin, value)
    elif hasattr(value, "tocoo") or isinstance(value, np.ndarray):
        axes = [None] * value.ndim
    elif hasattr(value, "coords"):
        axes = [value.coords[d].values if d in value.coords else None for d in value.dims]
        value = value.to_numpy()
    else:
        return None
    axes = [None if axis is None else [str(label) for label in axis] for axis in axes]
    names: Any = [None]
    if value.dtype.kind not in "biuf":
        return None
    if value.ndim == 4 and options.times is not None:
        return _in_waves(origin, value, axes, options)
    if two_modes:
        return _two_mode_part(origin, value, axes, options)
    axis = _layer_axis(origin, value, axes, options) if value.ndim == 3 else None
    if axis is not None:
        value = value.transpose(2, 0, 1) if axis else value
        names = axes.pop(axis) or numbered(len(value))
    if len(axes) != 2 or value.shape[-1] != value.shape[-2] or value.shape[-1] < 2:
        return None
    apart = None not in axes and set(axes[0]).isdisjoint(axes[1]) and not match_axes(*axes)
    if apart and options.bipartite is None:
        return None
    return _labelled(origin, read_array(value), names, axes, value.shape[-2:])


def _labelled(origin: str, part: Part, names: Any, axes: list[Any], shape: Any) -> Part:
    """The part with ``names`` for its layers, and the labels on the ``axes`` for its actors."""
    for layer, name in zip(part.layers, names, strict=True):
        layer.name = name
    if part.modes is not None:
        both = zip(axes, shape, strict=True)
        actors = [label for axis, n in both for label in distinct(axis or numbered(n), origin)]
        return replace(part, origin=origin, actors=actors, labelled=any(axes))
    labels, order = _labels(origin, *axes)
    if order is not None:
        for layer in part.layers:
            layer.pairs[:, 1] = np.argsort(order)[layer.pairs[:, 1]]
    return replace(part, origin=origin, actors=labels or numbered(shape[1]), labelled=bool(labels))


def _two_mode_part(origin: str, value: Any, axes: list[Any], options: Options) -> Part | None:
    """Read a two-mode matrix, or an array of them, whose layers come last unless ``layer=0``."""
    names: Any = [None]
    if value.ndim == 3:
        axis = _given_axis(options)
        value = value if axis == 0 else value.transpose(2, 0, 1)
        names = axes.pop(2 if axis is None else axis) or numbered(len(value))
    if len(axes) != 2 or 0 in value.shape:
        return None
    if options.bipartite is None and axes[0] is None and _may_list_ties(value):
        raise ValueError(
            f"{origin} has {value.shape[1]} columns, and the first two look like the numbers of "
            "actors. If it has a row for each tie, pass format='edgelist'. If it is a two-mode "
            "matrix, pass bipartite=True."
        )
    part = _labelled(origin, read_array(value, bipartite=True), names, axes, value.shape[-2:])
    if value.shape[-1] < 5:
        part.hint = " If it has a row for each tie, pass format='edgelist'."
    return part


def _may_list_ties(value: Any) -> bool:
    """Whether a matrix could be an edge list of igraph or statnet, with actors numbered from 1."""
    if not isinstance(value, np.ndarray) or value.ndim != 2 or value.shape[1] not in (2, 3):
        return False
    ends = np.ma.filled(value[:, :2], 0)
    return bool((ends >= 1).all() and (ends == np.floor(ends)).all() and ends.max() > 1)


def _given_axis(options: Options) -> int | None:
    """The axis of the layers, if ``layer=`` gives it."""
    given = options.take("layer")
    if given is None:
        return None
    check_choice("layer, as the axis of an array,", str(given), ("0", "2"))
    return int(given)


def _labels(origin: str, rows: Any, columns: Any) -> tuple[list[str] | None, Any]:
    """The actors' labels and the order that puts the columns as the rows, where there are any."""
    given = rows or columns
    if given is None or (not (rows and columns) and is_counting(given)):
        return None, None
    if matched := match_axes(given, columns or given):
        return matched
    raise ValueError(f"{origin}: the row and column names must be the same actors, each once.")


def _layer_axis(origin: str, array: Any, axes: list[Any], options: Options) -> int | None:
    """The axis of the layers, by the shape, the names or the empty diagonal, if any fits.

    Layers come last in most R packages, and first in sna.
    """
    if (given := _given_axis(options)) is not None:
        return given
    actor_axes = {2: (0, 1), 0: (1, 2)}
    fits = [k for k, (a, b) in actor_axes.items() if array.shape[a] == array.shape[b]]
    values = np.nan_to_num(np.ma.filled(array, 0))
    for test in (
        lambda a, b: axes[a] is not None and axes[a] == axes[b],
        lambda a, b: not values.diagonal(axis1=a, axis2=b).any(),
    ):
        fits = [k for k in fits if test(*actor_axes[k])] or fits
    if len(fits) > 1:
        raise ValueError(
            f"{origin} has shape {array.shape}, so its layers could come first or last. Pass "
            "layer=0 for (layer, actor, actor) or layer=2 for (actor, actor, layer)."
        )
    return fits[0] if fits else None


def _in_waves(origin: str, array: Any, axes: list[Any], options: Options) -> Part:
    """Read shape (layer, time, actor, actor), or with the actors first, as R packages have it."""
    times = [*map(str, options.times)]
    shape = array.shape
    first_alike = axes[0] is not None and axes[0] == axes[1]
    last_alike = axes[2] is not None and axes[2] == axes[3]
    actors_first = (
        shape[0] == shape[1]
        and not options.bipartite
        and (shape[2] != shape[3] or (first_alike and not last_alike) or len(times) != shape[0])
    )
    order = [2, 3, 0, 1] if actors_first else [0, 1, 2, 3]
    layer, time = order[:2]
    swapped_by_name = axes[layer] == times and axes[time] != times
    swapped_by_size = shape[layer] == len(times) and shape[time] != len(times)
    if swapped_by_name or swapped_by_size:
        order[:2] = time, layer
    elif actors_first and shape[layer] == shape[time] == len(times) > 1 and axes[time] != times:
        raise ValueError(
            f"{origin} has shape {shape}, so either of its last two axes could be the waves. Name "
            "the waves on their axis, and pass those names as times=."
        )
    array = array.transpose(order)
    axes = [axes[k] for k in order]
    part = read_waves(array, options.times, bool(options.bipartite))
    names = [name for name in axes[0] or numbered(len(array)) for _ in times]
    return _labelled(origin, part, names, axes[2:], array.shape[2:])


def _sparse(origin: str, matrix: Any) -> tuple[Any, list[Any]]:
    """A compressed or triplet matrix of R's Matrix package as SciPy's, and its axes' names."""
    from scipy import sparse

    damaged = ValueError(f"{origin} is a damaged sparse matrix. Save it again.")
    if np.shape(matrix.Dim) != (2,) or np.asarray(matrix.Dim).dtype.kind not in "iu":
        raise damaged
    check_size(int(max(matrix.Dim)), where=origin)
    try:
        if hasattr(matrix, "j"):
            columns = matrix.j
        else:
            columns = np.searchsorted(matrix.p, np.arange(len(matrix.i)), side="right") - 1
        values: Any = np.ma.asarray(getattr(matrix, "x", np.ones(len(columns))), float)
        result = sparse.coo_array((values.filled(np.nan), (matrix.i, columns)), tuple(matrix.Dim))
        if hasattr(matrix, "uplo") and not hasattr(matrix, "diag"):  # symmetric, one half stored
            result = result + sparse.triu(result, 1).T + sparse.tril(result, -1).T
        axes = list(matrix.Dimnames)
        if any(x is not None and len(x) != n for x, n in zip(axes, matrix.Dim, strict=True)):
            raise damaged
    except (AttributeError, TypeError, ValueError):
        raise damaged from None
    return result, axes
