"""A network's records as an array, as an edge list, as NetworkX graphs and as GraphML."""

import json
import re
from collections.abc import Iterator, Sequence
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.objects.arrays import read_array
from mnlpm_pymc.files.objects.graph import LAYER_KEY, LAYERS_KEY, MODES_KEY
from mnlpm_pymc.files.records import GROUP_COLUMN, Layer, Part, Side, split_layers
from mnlpm_pymc.files.safe_csv import write_csv
from mnlpm_pymc.memory import check_memory
from mnlpm_pymc.notices import counted, warn

from .by_wave import in_wave
from .contents import Contents
from .dyads import Rows, in_layer
from .families import Floats, Scale
from .frame import Frame
from .index.dyad_index import DyadIndex

_Path = str | PathLike[str]
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")


def _entries(contents: Contents) -> tuple[Rows, Floats]:
    values = np.append(contents.values, np.full(len(contents.unobserved), np.nan))
    return np.concatenate([contents.ties, contents.unobserved]), values


def _with_binomial_zeros(contents: Contents) -> tuple[Rows, Floats]:
    """The entries of a list, in which a 0 has to say how many trials it is out of."""
    (rows, values), binomial = _entries(contents), [*contents.frame.trials.tables]
    if not binomial:
        return rows, values
    dyads, y = DyadIndex(contents).observed()
    zeros = dyads[np.isin(dyads[:, 0], binomial) & (y == 0)]
    return np.concatenate([rows, zeros]), np.append(values, np.zeros(len(zeros)))


def _trials(frame: Frame, rows: Rows) -> dict[str, Any]:
    """A list's column of trials, if any layer has them."""
    if not frame.trials:
        return {}
    column = pd.Series(frame.trials_at(rows)).astype("Int64")
    return {"trials": column.where(np.isin(rows[:, 0], [*frame.trials.tables]))}


def _recorded(scale: Scale, values: Floats) -> Any:
    """Numbers that read back as these values. Levels of text are read from their scores too."""
    return values if scale.words or not scale.levels else scale.labelled(values).astype(float)


def _slices(frame: Frame) -> list[tuple[int, int]]:
    """Each layer at each time."""
    return [(j, t) for j in range(len(frame.layers)) for t in range(frame.n_times)]


def as_array(contents: Contents, time: int | None = None) -> Floats:
    """`MultilayerNetwork.to_array`, or its wave at the position ``time``."""
    frame, n, first = contents.frame, len(contents.frame.actors), contents.frame.n_rows
    J, T = len(frame.layers), frame.n_times
    times = range(T) if time is None else range(time, time + 1)
    leading = (J, T) if frame.timeline and time is None else (J,)
    shape = (*leading, first or n, n - first)
    check_memory(8 * np.prod(shape, dtype=float), f"An array of shape {shape}", "Use .ties.")
    array = np.zeros((J, len(times), *shape[-2:]))
    absent = ~frame.attendance.reshape(J, T, n)[:, times]
    array[absent[..., : first or n]] = array.swapaxes(2, 3)[absent[..., first:]] = np.nan
    if frame.groups:
        array[..., frame.group_codes[: first or n, None] != frame.group_codes[first:]] = np.nan
    for rows, values in (contents.ties, contents.values), (contents.unobserved, np.nan):
        kept = slice(None) if len(times) == T else rows[:, 1] // n == time
        layer, source, target = rows[kept].T
        at, values = source // n - times[0], np.broadcast_to(values, len(rows))[kept]
        array[layer, at, source % n, target % n - first] = values
        if not frame.one_way.any() and not first:
            array[layer, at, target % n, source % n] = values
    if not first:
        array[..., range(n), range(n)] = 0
    return array.reshape(shape)


def _people(frame: Frame) -> pd.DataFrame:
    """The attributes, and any groups."""
    return frame.attributes.assign(**{GROUP_COLUMN: list(frame.groups)} if frame.groups else {})


def as_part(contents: Contents, origin: str = "the network") -> Part:
    """Each pair of an undirected layer once, and NaN for an unobserved one."""
    frame, (rows, values), n = contents.frame, _entries(contents), len(contents.frame.actors)
    rows, values = rows[frame.once(rows)], values[frame.once(rows)]
    names = [frame.layers[j] for j, _ in _slices(frame)]
    layers = split_layers(names, frame.slices(rows), Layer(None, "list", rows[:, 1:] % n, values))
    for (j, t), layer in zip(_slices(frame), layers, strict=True):
        scale, layer.time = frame.scales[j], frame.timeline.labels[t] if frame.timeline else None
        layer.form = "directed" if frame.one_way[j] else "undirected"
        layer.family, layer.values = scale.family, _recorded(scale, layer.values)
        layer.levels = dict(zip(scale.levels, scale.scores, strict=True)) or None
        layer.slots = in_wave(frame.slots[j], t) if frame.slots else 0
        if j in frame.trials.tables:
            pairs = np.moveaxis(np.indices((n, n)), 0, -1)
            across = (
                np.not_equal(*(pairs < frame.n_rows).T) if frame.modes else ~np.eye(n, dtype=bool)
            )
            layer.trial_table = np.zeros((n, n))
            layer.trial_table[across] = frame.trials_at(in_layer(pairs[across] + t * n, j))
        if frame.present is not None:
            layer.absent = np.flatnonzero(~frame.present[j, t * n : (t + 1) * n])
    modes = (np.arange(n) >= frame.n_rows).astype(np.int64) if frame.modes else None
    part = Part(origin, list(frame.actors), layers, _people(frame), modes=modes)
    part.times = frame.timeline and frame.timeline.as_mapping()
    for name, table in frame.pair_attributes.items():
        matrices = read_array(table, bipartite=bool(frame.modes))
        part.sides = [*part.sides, Side("pair attribute", name, [matrices], "declared")]
    return part


def _edge_frame(frame: Frame, rows: Rows) -> pd.DataFrame:
    (sources, targets), rows = map(pd.Index, frame.modes or [frame.actors] * 2), frame.split(rows)
    columns = {"layer": pd.Index(frame.layers)[rows[:, 0]]}
    columns |= {"time": pd.Index(frame.timeline.labels)[rows[:, 1]]} if frame.timeline else {}
    columns |= {"source": sources[rows[:, -2]], "target": targets[rows[:, -1] - frame.n_rows]}
    return pd.DataFrame(columns)


def _labelled(frame: Frame, rows: Rows, values: Floats) -> Any:
    out = np.empty(len(rows), object)
    for j, scale in enumerate(frame.scales):
        out[rows[:, 0] == j] = scale.labelled(values[rows[:, 0] == j])
    return out


def edge_list(contents: Contents) -> pd.DataFrame:
    """`MultilayerNetwork.to_edgelist`."""
    frame, (rows, values) = contents.frame, _with_binomial_zeros(contents)
    table = _edge_frame(frame, rows)
    if any(scale.levels != scale.scores for scale in frame.scales):
        table["value"] = _labelled(frame, rows, values)
    elif frame.valued or len(contents.unobserved):
        table["value"] = values
    return table.assign(**_trials(frame, rows))


def _unobserved(actors: Sequence[Any], layer: Layer) -> list[tuple[Any, Any]]:
    return [(actors[i], actors[j]) for i, j in layer.pairs[np.isnan(layer.values)].tolist()]


def _nodes(part: Part) -> list[tuple[Any, dict[str, Any]]]:
    nodes: list[tuple[Any, dict[str, Any]]] = [(actor, {}) for actor in part.actors]
    table = pd.DataFrame(part.attributes)
    for name, column in (
        table if part.modes is None else table.assign(bipartite=part.modes)
    ).items():
        for (_, data), value, gap in zip(nodes, column.tolist(), column.isna(), strict=True):
            if not gap:
                data[name] = value
    return nodes


def _described(actors: Sequence[Any], layer: Layer, places: Any) -> dict[str, Any]:
    """What edges cannot say of a layer, and a binary one with all its actors need not."""
    own: dict[str, Any] = {} if layer.family == "binary" else {"family": layer.family}
    own |= {"levels": [*map(list, layer.levels.items())]} if layer.levels else {}
    own |= {"max_choices": layer.slots} if layer.slots else {}
    own |= {"time": layer.time, "place": places[layer.time]} if places else {}
    return own | ({} if layer.absent is None else {"absent": [actors[k] for k in layer.absent]})


def _report_pair_attributes(frame: Frame, holder: str) -> None:
    """Warn that ``holder``, which has only ties, is without the values of all the pairs."""
    if frame.pair_attributes:
        warn(
            f"{holder} leaves out the attributes of pairs {listing(frame.pair_attributes)}. To "
            "keep them, save each of .pair_attributes with .to_series().to_csv(path), or the whole "
            "network with .to_dict()."
        )


def _report_trials(frame: Frame, holder: str) -> None:
    if frame.trials:
        warn(
            f"{holder} leaves out the trials. To keep them, use .to_csv(path), or pass "
            "trials=network.trials when you read it."
        )


def layer_graphs(contents: Contents) -> dict[Any, Any]:
    """`MultilayerNetwork.to_networkx`."""
    import networkx as nx

    _report_pair_attributes(contents.frame, "A NetworkX graph")
    _report_trials(contents.frame, "A NetworkX graph")
    graphs, nodes = {}, _nodes(part := as_part(contents))
    for layer in part.layers:
        key = (layer.name, layer.time) if part.times else layer.name
        graph = graphs[key] = nx.DiGraph() if layer.form == "directed" else nx.Graph()
        graph.add_nodes_from(nodes)
        tied = ~np.isnan(layer.values)
        graph.add_edges_from(
            (part.actors[i], part.actors[j], {} if layer.family == "binary" else {"weight": value})
            for (i, j), value in zip(
                layer.pairs[tied].tolist(), layer.values[tied].tolist(), strict=True
            )
        )
        notes = {"unobserved": _unobserved(part.actors, layer), MODES_KEY: part.modes is not None}
        notes[LAYER_KEY] = _described(part.actors, layer, part.times)
        graph.graph.update({key: note for key, note in notes.items() if note})
    return graphs


def _placeholders(frame: Frame, rows: Rows) -> Iterator[tuple[Rows, float]]:
    """A dyad and its value for each layer or wave that would otherwise be lost from a list."""
    n, columns = len(frame.actors), frame.n_rows
    present = frame.attendance.reshape(len(frame.layers), frame.n_times, n)
    for k in np.setdiff1d(np.arange(len(present) * frame.n_times), frame.slices(rows)).tolist():
        j, t = divmod(k, frame.n_times)
        there = np.flatnonzero(present[j, t])
        ends = [*there[there < (columns or n)][:1], *there[1:][there[1:] >= columns][:1]]
        if len(ends) == 2:
            yield np.array([j, *np.add(ends, t * n)]), 0.0
        elif not (present[j].any() and present[:, t].any()) or not frame.timeline:
            yield np.array([j, t * n, t * n + (columns or 1)]), np.nan


def for_a_file(contents: Contents) -> Contents:
    """With each end's or informant's reports as a layer, if there are any."""
    if contents.spread:
        warn("The file has a layer for each end or informant. Read it with reports=True.")
    return contents.spread or contents


def write_edge_list(
    contents: Contents, path: _Path, actors: _Path | None, present: _Path | None
) -> None:
    """`MultilayerNetwork.to_csv`. An empty layer is kept as one row with the value 0."""
    frame, (rows, values) = contents.frame, _with_binomial_zeros(contents)
    rows, values = rows[frame.once(rows)], values[frame.once(rows)]
    for row, value in [*_placeholders(frame, rows)]:
        rows, values = np.vstack([rows, row]), np.append(values, value)
    order = np.lexsort(rows.T[::-1])
    rows, values, table = rows[order], values[order], _edge_frame(frame, rows[order])
    table["direction"] = np.where(frame.one_way, "directed", "undirected")[rows[:, 0]]
    if frame.valued or (values != 1).any():
        table["value"] = np.where(np.isnan(values), "NA", _labelled(frame, rows, values))
    table = table.assign(**_trials(frame, rows))
    if frame.slots:
        slots = [in_wave(frame.slots[j], t) or "" for j, t in _slices(frame)]
        table["max_choices"] = np.array(slots, object)[frame.slices(rows)]
    write_csv(table, path, index=False)

    _report_pair_attributes(frame, "The edge list")
    if frame.timeline and not frame.timeline.is_evident:
        warn(
            "The edge list's labels do not tell the waves' order and gaps. Read it with "
            f"time='time', times={frame.timeline.as_mapping()}."
        )
    people, n = _people(frame), len(frame.actors)
    isolates = n - len(pd.unique(rows[:, 1:].ravel() % n))
    if actors is not None:
        if frame.modes and not ("mode" in people and _marks_modes(frame, people["mode"])):
            modes = np.repeat(["row", "column"], [*map(len, frame.modes)])
            people = people.rename(columns={"mode": "mode (attribute)"}).assign(mode=modes)
        write_csv(people, actors, index=True)
    elif frame.groups:
        warn(
            "The edge list leaves out the groups, and any isolates and attributes. To keep them, "
            "give a second path as actors=."
        )
    elif isolates or people.shape[1]:
        warn(
            f"The edge list leaves out {counted(isolates, 'isolate')} and "
            f"{counted(people.shape[1], 'attribute')}. To keep them, give a second path as actors=."
        )
    if present is not None and frame.timeline:
        labels = [frame.layers, frame.timeline.labels, frame.actors]
        index = pd.MultiIndex.from_product(labels, names=["layer", "time", "actor"])
        flags = pd.DataFrame({"present": frame.attendance.ravel().astype(int)}, index)
        write_csv(flags.reset_index(), present, index=False)
    elif present is not None:
        flags = pd.DataFrame(frame.attendance.T.astype(int), people.index, frame.layers)
        write_csv(flags, present, index=True)
    elif frame.present is not None:
        warn("The edge list does not say who was absent. To keep that, give a path as present=.")


def _marks_modes(frame: Frame, column: pd.Series) -> bool:
    """Whether a reader would take the modes from this attribute, in their order."""
    first, last, n = column.iloc[0], column.iloc[-1], frame.n_rows
    ordered = isinstance(first, str) or first < last
    return bool(
        ordered and first != last and column.tolist() == [first] * n + [last] * (len(column) - n)
    )


def write_graphml(contents: Contents, path: _Path) -> None:
    """`MultilayerNetwork.to_graphml`, with an edge for each of the network's ``ties``."""
    import networkx as nx

    part, frame = as_part(contents), contents.frame
    actors, names = [*map(str, part.actors)], [*map(str, frame.layers)]
    if odd := _NOT_XML.search(" ".join(actors + names)):
        raise ValueError(f"A label contains {odd[0]!r}, which XML cannot hold. Use to_csv.")
    graph = nx.MultiDiGraph() if frame.one_way.any() else nx.MultiGraph()
    for actor, data in _nodes(part):
        simple = {k: v if isinstance(v, bool | int | float) else str(v) for k, v in data.items()}
        graph.add_nodes_from([(str(actor), simple)])
    each = np.split(contents.values, np.searchsorted(contents.ties[:, 0], range(1, len(names))))
    weights = np.concatenate([*map(_recorded, frame.scales, each)]).tolist()
    # Other programs then see an undirected layer of a directed network as both arcs.
    for key, (k, *time, source, target) in enumerate(frame.split(contents.ties).tolist()):
        data = {"layer": names[k]} | ({"weight": weights[key]} if frame.valued else {})
        data |= {"time": frame.timeline.labels[time[0]]} if frame.timeline else {}
        graph.add_edge(actors[source], actors[target], f"e{key}", **data)
    layers = [
        {"name": str(layer.name), "directed": layer.form == "directed"}
        | _described(actors, layer, part.times)
        | {"unobserved": _unobserved(actors, layer)}
        for layer in part.layers
    ]
    graph.graph.update(
        {LAYERS_KEY: json.dumps(layers)} | ({MODES_KEY: True} if frame.modes else {})
    )
    nx.write_graphml_xml(graph, path, infer_numeric_types=True)
    _report_pair_attributes(frame, "GraphML")
    _report_trials(frame, "GraphML")
