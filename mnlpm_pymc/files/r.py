"""R's ``.rds`` and ``.rda`` files, parsed by the rdata package."""

import re
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..choices import check_choice, listing
from ..notices import warn
from .arrays import read_array
from .labels import distinct, is_counting, match_axes, numbered
from .limits import check_size, too_deep
from .options import Options, as_list
from .records import Part
from .tables.columns import find_ends
from .tables.edges import read_edge_frame
from .text import File

START = re.compile(rb"RD[XAB][23]\r?\n|[XB]\n(\0\0\0[\2\3]|[\2\3]\0\0\0)|A\r?\n[23]\r?\n\d{6}\r?\n")


def r_objects(file: File) -> dict[str | None, Any]:
    """The objects by name. The single object of an ``.rds`` file has none."""
    import rdata

    kind = ".rda" if file.content.startswith(b"RD") else ".rds"
    try:
        with warnings.catch_warnings(action="ignore"):  # about classes that it has no type for
            parsed = rdata.parser.parse_data(file.content, extension=kind)
            _unname_axes(parsed.object)
            found = rdata.conversion.convert(parsed)
    except RecursionError:  # to which a workspace is a nest, one level per object
        raise too_deep(file.origin, "Save fewer objects, in a flat list.") from None
    except Exception as error:  # it raises many kinds for a damaged file
        raise ValueError(
            f"{file.origin} cannot be read as an R file ({error!r}). Save plain matrices with "
            "saveRDS()."
        ) from error
    return {None: found} if kind == ".rds" else {str(name): value for name, value in found.items()}


def _unname_axes(root: Any) -> None:
    """Drop names(dimnames(x)): rdata needs them to differ, and R's table() leaves them blank."""
    pending = [root]
    while pending:
        node = pending.pop()
        if not hasattr(node, "info"):
            continue
        tag = node.tag and (node.tag.referenced_object or node.tag)
        if tag and getattr(tag.value, "value", None) in (b"dimnames", b"Dimnames"):
            node.value[0].attributes = None
        pending.append(node.attributes)
        if isinstance(node.value, list | tuple) and node.info.type.name != "STR":
            pending += node.value


def read_r(file: File, options: Options) -> list[Part]:
    """Read matrices (also sparse), arrays of them, edge lists, and lists of any of these.

    Matrices whose rows and columns differ are two-mode data if the file has no other network.
    """
    objects = r_objects(file)
    wanted = options.take("objects")
    if None in objects and isinstance(objects[None], Mapping):
        objects = {str(name): value for name, value in objects[None].items()}
    if wanted is None and options.layers and set(as_list(options.layers)) <= objects.keys():
        wanted = options.layers
    if wanted is not None:
        for name in as_list(wanted):
            check_choice("objects", name, objects)
        objects = {name: objects[name] for name in as_list(wanted)}
    parts, skipped = _parts(file, objects, options, bool(options.bipartite))
    if not parts and options.bipartite is None:
        parts, skipped = _parts(file, objects, options, True)
    if not parts:
        raise ValueError(
            f"{file.origin} has no matrix, array of them or edge list, only "
            f"{listing(skipped)}. For an igraph or network object, save its adjacency matrix."
        )
    sizes = {len(part.actors) for part in parts if part.ordered}
    if wanted is None and len(objects) > 1 and len(sizes) > 1 and file.content.startswith(b"RD"):
        found = (f"{part.title} ({len(part.actors)})" for part in parts)
        raise ValueError(
            f"{file.origin} has networks of different sizes: {listing(found, 30)}. Pick some "
            "with objects=."
        )
    if skipped:
        warn(f"{file.origin}: left out {listing(skipped)}, which are not networks.")
    return parts


def _parts(
    file: File, objects: dict[Any, Any], options: Options, two_modes: bool
) -> tuple[list[Part], list[str]]:
    """The networks among the objects, and the names of the others."""
    parts, skipped = [], []
    for name, value in objects.items():
        alone = len(objects) == 1 and isinstance(value, Mapping | list)
        for title, item in _flatten(None if alone else name, value):
            origin = file.origin if title is None else f"{file.origin}, object {title!r}"
            if (part := _part(origin, item, options, two_modes)) is None:
                skipped.append(title or name or type(item).__name__)
            else:
                part.title = title
                parts.append(part)
    return parts, skipped


def _flatten(name: str | None, value: Any) -> Iterator[tuple[str | None, Any]]:
    if not isinstance(value, Mapping | list):
        yield name, value
        return
    for key, item in value.items() if isinstance(value, Mapping) else enumerate(value, 1):
        yield from _flatten(str(key) if name is None else f"{name}: {key}", item)


def _part(origin: str, value: Any, options: Options, two_modes: bool) -> Part | None:
    axes: list[Any]
    if isinstance(value, pd.DataFrame):
        if find_ends(value.columns) or options.source is not None:
            part = read_edge_frame(value, options, origin)
            part.actors = [str(actor) for actor in part.actors]
            for layer in part.layers:
                layer.name = None if layer.name is None else str(layer.name)
            return part
        if not all(pd.api.types.is_numeric_dtype(dtype) for dtype in value.dtypes):
            return None
        if two_modes and not options.bipartite and is_counting([*map(str, value.index)]):
            return None  # more likely a table of attributes
        value, axes = value.to_numpy(float, na_value=np.nan), list(value.axes)
    elif hasattr(value, "Dim") and hasattr(value, "i"):
        value, axes = _sparse(origin, value), list(value.Dimnames)
    elif hasattr(value, "coords"):
        axes = [value.coords[d].values if d in value.coords else None for d in value.dims]
        value = value.to_numpy()
    elif isinstance(value, np.ndarray):
        axes = [None] * value.ndim
    else:
        return None
    axes = [None if axis is None else [str(label) for label in axis] for axis in axes]
    names: Any = [None]
    if value.dtype.kind not in "biuf":
        return None
    if two_modes:
        return _two_mode_part(origin, value, axes, options)
    if value.ndim == 3 and (axis := _layer_axis(origin, value, axes, options)) is not None:
        value = value.transpose(2, 0, 1) if axis else value
        names = axes.pop(axis) or numbered(len(value))
    if len(axes) != 2 or value.shape[-1] != value.shape[-2] or value.shape[-1] < 2:
        return None
    apart = None not in axes and set(axes[0]).isdisjoint(axes[1]) and not match_axes(*axes)
    if apart and options.bipartite is None:
        return None
    layers = read_array(value).layers
    labels, order = _labels(origin, *axes)
    for layer, name in zip(layers, names, strict=True):
        layer.name = name
        if order is not None:
            layer.pairs[:, 1] = np.argsort(order)[layer.pairs[:, 1]]
    return Part(origin, labels or numbered(value.shape[-1]), layers, labelled=bool(labels))


def _two_mode_part(origin: str, value: Any, axes: list[Any], options: Options) -> Part | None:
    """The layers of an array come last, unless ``layer=0``."""
    names: Any = [None]
    if value.ndim == 3:
        axis = _given_axis(options)
        value = value if axis == 0 else value.transpose(2, 0, 1)
        names = axes.pop(2 if axis is None else axis) or numbered(len(value))
    if len(axes) != 2 or 0 in value.shape:
        return None
    part = read_array(value, bipartite=True)
    for layer, name in zip(part.layers, names, strict=True):
        layer.name = name
    both = zip(axes, value.shape[-2:], strict=True)
    actors = [label for axis, n in both for label in distinct(axis or numbered(n), origin)]
    return replace(part, origin=origin, actors=actors, labelled=any(axes))


def _given_axis(options: Options) -> int | None:
    if (given := options.take("layer")) is not None:
        check_choice("layer, as the axis of an R array,", str(given), ("0", "2"))
    return None if given is None else int(given)


def _labels(origin: str, rows: Any, columns: Any) -> tuple[list[str] | None, Any]:
    given = rows or columns
    if given is None or (not (rows and columns) and is_counting(given)):
        return None, None
    if matched := match_axes(given, columns or given):
        return matched
    raise ValueError(f"{origin}: the row and column names must be the same actors, each once.")


def _layer_axis(origin: str, array: Any, axes: list[Any], options: Options) -> int | None:
    """Layers come last in most R packages and first in sna. Shape, names or diagonal say which."""
    if (given := _given_axis(options)) is not None:
        return given
    ends = {2: (0, 1), 0: (1, 2)}
    fits = [k for k, (a, b) in ends.items() if array.shape[a] == array.shape[b]]
    values = np.nan_to_num(np.ma.filled(array, 0))
    for test in (
        lambda a, b: axes[a] is not None and axes[a] == axes[b],
        lambda a, b: not values.diagonal(axis1=a, axis2=b).any(),
    ):
        fits = [k for k in fits if test(*ends[k])] or fits
    if len(fits) > 1:
        raise ValueError(
            f"{origin} has shape {array.shape}, so its layers could come first or last. Pass "
            "layer=0 for (layer, actor, actor) or layer=2 for (actor, actor, layer)."
        )
    return fits[0] if fits else None


def _sparse(origin: str, matrix: Any) -> Any:
    """The Matrix package's compressed and triplet classes."""
    from scipy import sparse

    check_size(int(max(matrix.Dim)), where=origin)
    columns = (
        matrix.j if hasattr(matrix, "j") else np.arange(matrix.Dim[1]).repeat(np.diff(matrix.p))
    )
    values: Any = np.ma.asarray(getattr(matrix, "x", np.ones(len(columns))), float).filled(np.nan)
    result = sparse.coo_array((values, (matrix.i, columns)), shape=tuple(matrix.Dim))
    if hasattr(matrix, "uplo") and not hasattr(matrix, "diag"):  # symmetric, with one half stored
        result = result + sparse.triu(result, 1).T + sparse.tril(result, -1).T
    return result
