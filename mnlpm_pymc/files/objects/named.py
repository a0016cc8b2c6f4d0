"""Files of named objects, from R, MATLAB or NumPy: which are networks, and which are wanted."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.choices import check_choice, listing
from mnlpm_pymc.files.formats.r_graphs import RGraph, read_r_graph
from mnlpm_pymc.files.options import Options, as_list
from mnlpm_pymc.files.records import Part
from mnlpm_pymc.files.sources.bundle import Content, has_ends, read_bundle
from mnlpm_pymc.files.tables.columns import find_ends
from mnlpm_pymc.files.tables.table import Table, cell_text
from mnlpm_pymc.notices import warn

from .matrices import matrix_part


def _members(value: Any) -> list[tuple[Any, Any]]:
    if isinstance(value, Mapping):
        return list(value.items())
    return list(enumerate(value, 1)) if isinstance(value, list) else []


def _flatten(name: str | None, value: Any) -> Iterator[tuple[str | None, Any]]:
    if not isinstance(value, Mapping | list):
        yield name, value
    for key, item in _members(value):
        yield from _flatten(str(key) if name is None else f"{name}: {key}", item)


def _by_name(objects: dict[Any, Any]) -> dict[str, Any]:
    """Everything by its path and by each end of that path. Outer objects come first."""
    found: dict[str, Any] = {}
    level = [([] if name is None else [name], value) for name, value in objects.items()]
    while level:
        for path, value in level:
            for start in range(len(path)):
                found.setdefault(": ".join(path[start:]), value)
        level = [([*path, str(key)], x) for path, value in level for key, x in _members(value)]
    return found


def pick_objects(objects: dict[Any, Any], options: Options) -> dict[Any, Any]:
    """Those that ``objects=`` names, or else all, with the members of lists side by side."""
    wanted = options.take("objects")
    if None in objects and isinstance(objects[None], Mapping):
        objects = {str(name): value for name, value in objects[None].items()}
    if wanted is None and options.layers and set(as_list(options.layers)) <= objects.keys():
        wanted = options.layers
    if wanted is not None:
        known, names = _by_name(objects), [str(name) for name in as_list(wanted)]
        paths = [name if name in known else name.replace("$", ": ") for name in names]
        for path in paths:
            check_choice("objects", path, known)
        objects = {path: known[path] for path in paths}
    found: dict[Any, Any] = {}
    for name, value in objects.items():
        alone = len(objects) == 1 and isinstance(value, Mapping | list)
        found.update(_flatten(None if alone else name, value))
    return found


def _origin(origin: str, name: Any) -> str:
    return origin if name is None else f"{origin}, object {name!r}"


def _as_frame(value: Any, options: Options) -> pd.DataFrame | None:
    """A data frame, or a matrix that by its column names or by the options is a table."""
    if isinstance(value, pd.DataFrame):
        return value
    if isinstance(value, np.ndarray) and value.dtype.names and value.ndim == 1:
        return pd.DataFrame(value)
    if getattr(value, "ndim", 0) != 2 or hasattr(value, "tocoo"):
        return None
    frame = value.to_pandas() if hasattr(value, "dims") else None
    listed = options.source is not None or options.format == "edgelist"
    if listed or (frame is not None and len({*value.shape}) > 1 and find_ends(frame.columns)):
        return pd.DataFrame(value) if frame is None else frame.rename_axis(index=None)
    return None


def object_tables(origin: str, objects: dict[Any, Any], options: Options) -> dict[Any, Table]:
    """The objects that are tables."""
    frames = {name: _as_frame(value, options) for name, value in objects.items()}
    return {k: Table.stored(_origin(origin, k), x) for k, x in frames.items() if x is not None}


def read_objects(origin: str, everything: dict[Any, Any], options: Options, r: bool) -> Content:
    """Read matrices, arrays of them, graphs and tables. A table that is alone is handed back.

    In ``r``, matrices whose rows and columns differ have two modes if there is no other network.
    """
    objects = pick_objects(everything, options)
    tables = object_tables(origin, objects, options)
    lists = {k: x for k, x in tables.items() if has_ends(x, options) or _names_its_columns(x)}
    lists = lists or (tables if options.format == "edgelist" else {})
    rest = {name: value for name, value in objects.items() if name not in lists}
    found = _networks(origin, rest, options, bool(options.bipartite))
    if not (found or lists) and options.bipartite is None and r:
        found = _networks(origin, rest, options, True)
    if not found and len(objects) == 1 == len(tables):
        ((name, table),) = tables.items()
        return Table.stored(table.origin, table.frame, title=name)
    if options.objects is not None:
        lists = {name: table for name, table in tables.items() if name not in found}
    if not (found or lists):
        lists = dict(sorted(tables.items(), key=lambda item: -len(item[1].lines))[:1])
    if not (found or lists):
        raise ValueError(_nothing(origin, objects, options))
    _check_sizes(origin, found, len(everything) > 1, options)
    named = None if r else _take_labels(found, rest)
    spare = {name: table for name, table in tables.items() if name not in found | lists}
    each: dict[Any, Content] = {k: [found[k]] if k in found else lists[k] for k in found | lists}
    read, used = read_bundle({k: each[k] for k in objects if k in each}, options, spare)
    if skipped := [name for name in objects if name not in read and name not in (*used, named)]:
        warn(f"{origin}: left out {listing(skipped)}, which are not networks.")
    for name, parts in read.items():
        for part in parts:
            part.title = name
    return [part for parts in read.values() for part in parts]


def _names_its_columns(table: Table) -> bool:
    """As a matrix does, whose first column holds the labels."""
    height, width = table.frame.shape
    return 1 < height < width and set(table.text(0)) <= set(map(str, table.names))


def _networks(
    origin: str, objects: dict[Any, Any], options: Options, two_modes: bool
) -> dict[Any, Part]:
    found = {
        name: read_r_graph(_origin(origin, name), value, options)
        if isinstance(value, RGraph)
        else matrix_part(_origin(origin, name), value, options, two_modes)
        for name, value in objects.items()
    }
    return {name: part for name, part in found.items() if part is not None}


def _nothing(origin: str, objects: dict[Any, Any], options: Options) -> str:
    shapes = {name: getattr(value, "shape", ()) for name, value in objects.items()}
    held = [f"{name or 'an object'} {shape or ''}".strip() for name, shape in shapes.items()]
    ranks = set(map(len, shapes.values()))
    return (
        f"{origin} has no matrix with as many rows as columns, no graph and no table, only "
        f"{listing(held) or 'empty lists'}."
        + " If a matrix has two modes, pass bipartite=True."
        * bool(ranks & {2, 3} and options.bipartite is None)
        + " If it has a row for each tie, pass format='edgelist'." * (2 in ranks)
        + " If an array has both layers and waves, label the waves with times=." * (4 in ranks)
    )


def _check_sizes(origin: str, found: dict[Any, Part], workspace: bool, options: Options) -> None:
    """Networks of different sizes belong together only in one list, and if labels link them."""
    sizes = Counter(len(part.actors) for part in found.values())
    if len(sizes) < 2 or options.objects is not None or options.within is True:
        return
    first, *others = found.values()
    actors = set(first.actors)
    linked = all(x.labelled and not actors.isdisjoint(x.actors) for x in (first, *others))
    if (workspace and options.layers is None) or not linked:
        usual = max(sizes, key=lambda n: n * sizes[n])
        alike = [name for name, part in found.items() if len(part.actors) == usual]
        each = (f"{name} ({len(part.actors)})" for name, part in found.items())
        raise ValueError(
            f"{origin} has networks of different sizes: {listing(each, 30)}. Pick some, as in "
            f"objects={alike[:30]}."
        )


def _take_labels(found: dict[Any, Part], objects: dict[Any, Any]) -> Any:
    """Label matrices by the one vector of text that has a name for each actor, and return it."""
    sizes = {len(part.actors) for part in found.values()}
    texts = {
        name: [*map(cell_text, value.tolist())]
        for name, value in objects.items()
        if isinstance(value, np.ndarray) and value.dtype.kind in "SU" and value.ndim == 1
    }
    fitting = [name for name, own in texts.items() if sizes == {len(own), len(set(own) - {""})}]
    if len(fitting) != 1 or len(sizes) != 1:
        return None
    for part in found.values():
        part.actors, part.labelled = texts[fitting[0]], True
    return fitting[0]
