"""Files of named objects, from R, MATLAB or NumPy: which are networks, and which are wanted."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.decisions import decide, given_or
from mnlpm_pymc.files.formats.r_graphs import RGraph, read_r_graph
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Part
from mnlpm_pymc.files.sources.bundle import Content, has_ends, read_bundle
from mnlpm_pymc.files.tables.columns import find_ends
from mnlpm_pymc.files.tables.table import Table, cell_text

from .matrices import matrix_part
from .members import object_origin
from .study import Study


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
    tables = {}
    for name, value in objects.items():
        frame = _as_frame(value, options)
        if frame is not None:
            tables[name] = Table.stored(object_origin(origin, name), frame)
    return tables


def read_objects(origin: str, everything: dict[Any, Any], options: Options, r: bool) -> Content:
    """Read matrices, arrays of them, graphs and tables. A table that is alone is handed back.

    In a file from ``r``, matrices whose rows and columns differ have two modes if there is no
    other network.
    """
    study = Study(origin, everything, options, r)
    objects = study.picked
    tables = object_tables(origin, objects, options)
    tie_tables = {
        name: table
        for name, table in tables.items()
        if has_ends(table, options) or _names_its_columns(table)
    }
    if not tie_tables and options.format == "edgelist":
        tie_tables = tables
    rest = {name: value for name, value in objects.items() if name not in tie_tables}
    networks = _networks(origin, rest, options, two_modes=bool(options.bipartite))
    if not (networks or tie_tables) and options.bipartite is None and r:
        networks = _networks(origin, rest, options, two_modes=True)
    if not (networks or study.asides) and len(objects) == 1 == len(tables):
        ((name, table),) = tables.items()
        return replace(table, title=name)
    if options.objects is not None:
        tie_tables = {name: table for name, table in tables.items() if name not in networks}
    if not (networks or tie_tables):
        if not tables:
            raise _no_network(origin, objects, options)
        longest = max(tables, key=lambda name: len(tables[name].lines))
        tie_tables = {longest: tables[longest]}
    _check_sizes(origin, networks, len(everything) > 1, options)
    label_vector = None if r else _take_labels(networks, rest)

    contents: dict[Any, Content] = {}
    for name in objects:
        if name in networks:
            contents[name] = [networks[name]]
        elif name in tie_tables:
            contents[name] = tie_tables[name]
    spare = {name: table for name, table in tables.items() if name not in contents}
    read, rosters = read_bundle(contents, options, spare)
    used = {id(objects[name]) for name in (*read, *rosters, label_vector) if name in objects}
    if hosts := [part for parts in read.values() for part in parts if part.layers]:
        used |= study.attach(hosts, used, bool(rosters))
    if skipped := [name for name, value in objects.items() if id(value) not in used]:
        effect = f"left out {listing(skipped)}, which are not networks."
        if tabular := [name for name in skipped if name in tables]:
            effect += f" To read a table of ties, pass objects={tabular[0]!r}."
        decide(origin, "unused", listing(skipped), "guessed", effect)
    if ties := [name for name in read if name not in rosters and name is not None]:
        decide(origin, "ties", listing(ties), given_or(options.objects, "guessed"))
    for name, parts in read.items():
        for part in parts:
            part.title = name
            part.exact = r
    return [part for parts in read.values() for part in parts]


def _names_its_columns(table: Table) -> bool:
    """Whether the first column holds the names of other columns, as in a labelled matrix."""
    height, width = table.frame.shape
    return 1 < height < width and set(table.text(0)) <= set(map(str, table.names))


def _networks(
    origin: str, objects: dict[Any, Any], options: Options, two_modes: bool
) -> dict[Any, Part]:
    """The objects that are graphs or matrices, each as a part."""
    networks = {}
    for name, value in objects.items():
        where = object_origin(origin, name)
        if isinstance(value, RGraph):
            networks[name] = read_r_graph(where, value, options)
        elif (part := matrix_part(where, value, options, two_modes)) is not None:
            networks[name] = part
    return networks


def _no_network(origin: str, objects: dict[Any, Any], options: Options) -> ValueError:
    shapes = {name: getattr(value, "shape", ()) for name, value in objects.items()}
    held = [f"{name or 'an object'} {shape or ''}".strip() for name, shape in shapes.items()]
    n_axes = set(map(len, shapes.values()))
    message = (
        f"{origin} has no matrix with as many rows as columns, no graph and no table, only "
        f"{listing(held) or 'empty lists'}."
    )
    if n_axes & {2, 3} and options.bipartite is None:
        message += " If a matrix has two modes, pass bipartite=True."
    if 2 in n_axes:
        message += " If it has a row for each tie, pass format='edgelist'."
    if 4 in n_axes:
        message += " If an array has both layers and waves, label the waves with times=."
    if max(n_axes, default=0) > 4:
        message += " Save a slice that has at most layers, waves and the two axes of actors."
    return ValueError(message)


def _check_sizes(origin: str, networks: dict[Any, Part], workspace: bool, options: Options) -> None:
    """Refuse networks of different sizes, unless they are in one list and labels link them."""
    sizes = Counter(len(part.actors) for part in networks.values())
    if len(sizes) < 2 or options.objects is not None or options.within is True:
        return
    first, *others = networks.values()
    actors = set(first.actors)
    linked = all(x.labelled and not actors.isdisjoint(x.actors) for x in (first, *others))
    if (workspace and options.layers is None) or not linked:
        usual = max(sizes, key=lambda n: n * sizes[n])
        alike = [name for name, part in networks.items() if len(part.actors) == usual]
        described = (f"{name} ({len(part.actors)})" for name, part in networks.items())
        raise ValueError(
            f"{origin} has networks of different sizes: {listing(described, 30)}. Pick some, as in "
            f"objects={alike[:30]}."
        )


def _take_labels(networks: dict[Any, Part], objects: dict[Any, Any]) -> Any:
    """Label the matrices by the one vector of text that names each actor, and return its name."""

    sizes = {len(part.actors) for part in networks.values()}
    texts = {
        name: [*map(cell_text, value.tolist())]
        for name, value in objects.items()
        if isinstance(value, np.ndarray) and value.dtype.kind in "SU" and value.ndim == 1
    }
    fitting = [
        name for name, labels in texts.items() if sizes == {len(labels), len(set(labels) - {""})}
    ]
    if len(fitting) != 1 or len(sizes) != 1:
        return None
    for part in networks.values():
        part.actors = texts[fitting[0]]
        part.labelled = True
    return fitting[0]
