"""`read_network`: files and objects of many kinds, to one network."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

import pandas as pd

from ..choices import check_options
from ..files.detect import read_file
from ..files.muxviz import sidecar_kind
from ..files.objects import is_graph, read_object
from ..files.options import Options
from ..files.records import Part
from ..files.tables.actors import read_roster
from ..files.text import File, is_file, load
from .assemble import assemble
from .multilayer import MultilayerNetwork

_OPTIONS = [option.name for option in fields(Options) if option.name != "taken"]


def read_network(
    data: Any,
    *,
    actors: Any = None,
    layers: Any = None,
    directed: bool | None = None,
    symmetrize: str | None = None,
    threshold: float | None = None,
    recode: Mapping[Any, float | None] | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    layer: str | int | None = None,
    value: str | int | Iterable[str | int] | None = None,
    actor: str | int | None = None,
    format: str | None = None,
    header: bool | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheets: str | Iterable[str] | None = None,
    objects: str | Iterable[str] | None = None,
    **unknown: Any,
) -> MultilayerNetwork:
    """Read a multilayer network, recognising the format from the content.

    Parameters
    ----------
    data : path, object, or a list or mapping of them
        CSV, TSV, whitespace or Excel tables, UCINET DL, Pajek, multinet, muxViz, GraphML, GML or
        R files; arrays, sparse matrices, DataFrames, xarray objects, NetworkX or igraph graphs.
        A list gives a layer per item, and a mapping names them. Actors are matched by label.
    actors : path, DataFrame or sequence of labels, optional
        All the actors in order, isolates included, with any attributes.
    layers : label or sequence of labels, optional
        The layers to keep, in order.
    directed : bool, optional
        By default, as the input declares. A matrix is directed if it is asymmetric. An edge list
        is directed if it has some pairs, but not all, in both orders; a warning says when that
        evidence is weak.
    symmetrize : {"either", "mutual"}, optional
        Make the network undirected, with a tie for either arc or only for both.
    threshold : float, optional
        A tie is a value above this.
    recode : mapping, optional
        What values mean, such as ``{9: nan, 10: 0, 11: 1}``. It applies before ``threshold``.
    source, target, layer, value : str or int, optional
        Columns by name, or by position from 0; in a graph, edge attributes. ``value`` may be a
        list, with a column per layer. ``layer=False`` and ``value=False`` say there is none.
    actor : str or int, optional
        The column of ``actors``, or the node attribute, that holds the labels.
    format : {"edgelist", "matrix", "dl", "pajek", "mpx", "muxviz", "graphml", "gml"}, optional
    header : bool, optional
    sep, decimal, encoding : str, optional
        These five settle what a text file leaves ambiguous.
    sheets, objects : str or sequence of str, optional
        The sheets of a workbook, or the objects of an R file, to read.

    Returns
    -------
    MultilayerNetwork
        Labels from files are text, exactly as typed but for surrounding spaces.

    Warns
    -----
    NetworkWarning
        When self-ties are dropped, duplicates are merged, or something had to be assumed.
    """
    given = locals()
    check_options("read_network", unknown, _OPTIONS)
    options = Options(**{name: given[name] for name in _OPTIONS})
    parts = _read_all(data, options)
    roster = None if actors is None else read_roster(options, parts)
    options.check_all_taken(parts[0].origin)
    return assemble(parts, roster, options)


def read_frame(frame: Any, options: dict[str, Any]) -> MultilayerNetwork:
    """`MultilayerNetwork.from_edgelist`."""
    check_options("from_edgelist", options, _OPTIONS)
    if is_file(frame):
        raise TypeError("from_edgelist takes a DataFrame. For a file, use read_network.")
    options.setdefault("format", "edgelist")
    return read_network(pd.DataFrame(frame), **options)


def read_graphs(graphs: Any, options: dict[str, Any]) -> MultilayerNetwork:
    """`MultilayerNetwork.from_networkx`."""
    check_options("from_networkx", options, _OPTIONS)
    if not is_graph(graphs) and isinstance(graphs, Iterable) and not is_file(graphs):
        graphs = graphs if isinstance(graphs, Mapping) else list(graphs)
        each = graphs.values() if isinstance(graphs, Mapping) else graphs
    else:
        each = [graphs]
    if not all(map(is_graph, each)):
        raise TypeError("from_networkx takes a graph, or a list or mapping of graphs.")
    return read_network(graphs, **options)


def _read_all(data: Any, options: Options) -> list[Part]:
    """Parse every input, and give each layer a name of its own."""
    named = isinstance(data, Mapping) and not hasattr(data, "dims")
    if isinstance(data, Iterable) and not hasattr(data, "__len__") and not is_file(data):
        data = list(data)  # Path.glob, say
    several = named or (isinstance(data, list | tuple) and not _is_nested_list(data))
    items = list(data.items() if named else enumerate(data if several else [data]))
    items = [(key, load(item) if is_file(item) else item) for key, item in items]
    sidecars = {}
    for key, item in [] if named or len(items) == 1 else list(items):
        if isinstance(item, File) and (kind := sidecar_kind(item)):
            sidecars[kind] = item
            items = [other for other in items if other[0] != key]
    if not items:
        raise ValueError("There is nothing to read: the list of files or layers has no ties in it.")
    stems = Counter(item.name.stem for _, item in items if isinstance(item, File))
    groups = []
    title: Any
    for key, item in items:
        if isinstance(item, File):
            parts = read_file(item, sidecars, options)
            stem = item.name.stem
            title = stem if stems[stem] == 1 else Path(item.origin).as_posix()
        else:
            parts, title = [read_object(item, options, f"item {key!r}" if several else None)], key
        _name_layers(parts, key if named else title, rename=named)
        groups.append((key if named else title, [x for part in parts for x in part.layers], parts))
    _prefix_repeats([(title, layers) for title, layers, _ in groups])
    return [part for _, _, parts in groups for part in parts]


def _is_nested_list(data: Any) -> bool:
    return bool(data) and all(isinstance(item, list | tuple) for item in data)


def _name_layers(parts: list[Part], title: Any, rename: bool) -> None:
    """Name a layer after its sheet or object, or else after the file or key."""
    layers = [layer for part in parts for layer in part.layers]
    if len(layers) == 1 and rename:
        layers[0].name = title
    groups = []
    for k, part in enumerate(parts, 1):
        for layer in part.layers:
            if layer.name is None:
                layer.name = part.title or (title if len(layers) == 1 else f"{title} {k}")
        groups.append((part.title or k, part.layers))
    _prefix_repeats(groups)
    for layer in layers if rename and len(layers) > 1 else ():
        layer.name = f"{title}: {layer.name}"


def _prefix_repeats(groups: list[tuple[Any, list[Any]]]) -> None:
    """Where two inputs use the same name for a layer, put each input's own name before it."""
    counts = Counter(str(layer.name) for _, layers in groups for layer in layers)
    for title, layers in groups if len(groups) > 1 else ():
        if any(counts[str(layer.name)] > 1 for layer in layers):
            for layer in layers:
                layer.name = title if layer.name == title else f"{title}: {layer.name}"
