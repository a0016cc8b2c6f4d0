"""All the inputs of one call, as parts whose layers have names, and the table of actors."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.formats.foreign import check_signature
from mnlpm_pymc.files.formats.statistical import read_stored_table, table_format
from mnlpm_pymc.files.formats.workbook import is_workbook, read_sheets
from mnlpm_pymc.files.labels import as_labels
from mnlpm_pymc.files.objects.named import object_tables, pick_objects
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Layer, Part
from mnlpm_pymc.files.tables.actors import frame_roster, grid_roster, known_labels, read_actor_table
from mnlpm_pymc.files.tables.columns import ACTOR_NAMES, plain
from mnlpm_pymc.files.tables.delimited import read_grid
from mnlpm_pymc.files.text import File, decode, is_file, load, numbered_lines
from mnlpm_pymc.notices import counted

from .bundle import ACTOR_SHEETS, Content, read_bundle
from .detect import open_file, open_files, open_object, stored_objects
from .groups import join_groups

#: The name of a relation whose waves are all that the inputs name.
ONLY_LAYER = "ties"


def read_parts(data: Any, options: Options) -> list[Part]:
    """Parse every input, and give each layer a name of its own, or of its own at its time."""
    named = isinstance(data, Mapping) and not hasattr(data, "dims")
    if options.times is not None and options.time is None:
        return _labelled_waves(data, named, options)
    groups = _read_each(data, named, options)
    if together := join_groups(groups, options, ONLY_LAYER):
        return together
    for title, parts in groups:
        timed = isinstance(title, tuple) and any(x.time is not None for x in _layers(parts))
        _name_layers(parts, title[0] if timed else title, rename=named)
    if not any(_timed(layer) for _, parts in groups for layer in _layers(parts)):
        _prefix_repeats([(title, _layers(parts)) for title, parts in groups])
    return [part for _, parts in groups for part in parts]


def _layers(parts: list[Part]) -> list[Layer]:
    return [layer for part in parts for layer in part.layers]


def _timed(layer: Layer) -> bool:
    return layer.time is not None or layer.stamps is not None


def _labelled_waves(data: Any, named: bool, options: Options) -> list[Part]:
    """``times=`` labels the inputs, or else the sheets or the layers of the only one.

    A mapping is from layers to their waves, unless its keys are the times.
    """
    times = list(options.times)
    if options.within is True:
        raise ValueError(
            "The inputs cannot be both the groups and the waves. Name a column for one of them, "
            "with within= or time=."
        )
    if named and [*map(str, data)] != [*map(str, times)]:
        found = {name: _labelled_waves(own, False, options) for name, own in data.items()}
        for name, parts in found.items():
            _name_layers(parts, name, rename=True)
        return [part for parts in found.values() for part in parts]
    inputs = [parts for _, parts in _read_each(data, named, options)]
    parts = [part for own in inputs for part in own]
    layers = _layers(parts)
    if not all(map(_timed, layers)):
        ways = [*map(_layers, inputs)], [part.layers for part in parts], [[x] for x in layers]
        ways = [*filter(None, ways[0])], [*filter(None, ways[1])], ways[2]  # but for rosters
        waves = next((way for way in ways if len(way) == len(times)), None)
        if waves is None and _as_nested_waves(parts, times):
            return parts
        if waves is None:
            raise ValueError(
                f"times has {len(times):,} labels, for {counted(len(inputs), 'input')} with "
                f"{counted(len(layers), 'layer')}. Give a label for each input, sheet or matrix, "
                "or a mapping from each layer's name to its waves. To name a column, use time=."
            )
        titles = {id(x): part.title for part in parts for x in part.layers}
        for time, wave in zip(times, waves, strict=True):
            for k, layer in enumerate(wave):
                own = titles[id(layer)] or k if layer.name is None else layer.name
                one_relation = len(wave) == 1 and (layer.name is None or layer.form != "list")
                one_relation = (one_relation or waves is ways[2]) and not layer.survey
                layer.time, layer.name = time, ONLY_LAYER if one_relation else own
    return parts


def _as_nested_waves(parts: list[Part], times: list[Any]) -> bool:
    """Label a list of relations for each wave, or of waves for each relation, if it is one."""
    parts = [part for part in parts if part.layers]
    paths = [str(part.title).split(": ") for part in parts]
    if {len(path) for path in paths} != {2} or any(len(part.layers) > 1 for part in parts):
        return False
    levels = [[*dict.fromkeys(names)] for names in zip(*paths, strict=True)]
    by_name = {str(time): time for time in times}
    fitting = [k for k, names in enumerate(levels) if len(names) == len(times)]
    named = [k for k in fitting if set(levels[k]) == set(by_name)]
    if not fitting:
        return False
    k, *others = named or fitting
    if others:
        raise ValueError(
            f"{parts[0].origin} is in a list of lists, and the waves could be {levels[0]} or "
            f"{levels[1]}. Say which, as in times={levels[0]}."
        )
    labels = by_name if named else dict(zip(levels[k], times, strict=True))
    for part, path in zip(parts, paths, strict=True):
        part.layers[0].time, part.layers[0].name = labels[path[k]], path[1 - k]
    return True


def _read_each(data: Any, named: bool, options: Options) -> list[tuple[Any, list[Part]]]:
    """Each input's key or file name, and its parts."""
    if isinstance(data, Iterable) and not hasattr(data, "__len__") and not is_file(data):
        data = list(data)  # Path.glob, say
    listed = isinstance(data, list | tuple)
    several = named or (listed and {isinstance(row, list | tuple) for row in data} != {True})
    given = data.items() if named else enumerate(data if several else [data])
    items = {key: load(item) if is_file(item) else item for key, item in given}
    files = {key: item for key, item in items.items() if isinstance(item, File)}
    if not named and any(file.name.suffix.lower() == ".##h" for file in files.values()):
        files = {key: x for key, x in files.items() if x.name.suffix.lower() != ".##d"}
    opened = {k: open_file(x, {}, options) for k, x in files.items()} if named else {}
    opened = opened or open_files(files, options)
    stems = Counter(files[key].name.stem for key in opened)
    titles: dict[Any, Any] = {}
    contents: dict[Any, Content] = {}
    for key, item in items.items():
        if key in opened:
            stem = item.name.stem
            title = key if named else stem if stems[stem] == 1 else Path(item.origin).as_posix()
            titles[key, title], contents[key, title] = title, opened.pop(key)
        elif not isinstance(item, File):
            titles[key,] = key
            contents[key,] = open_object(item, options, f"item {key!r}" if several else None)
    if not contents:
        raise ValueError("There is nothing to read: the list of files or layers has no ties in it.")
    return [(titles[key], parts) for key, parts in read_bundle(contents, options)[0].items()]


def _name_layers(parts: list[Part], title: Any, rename: bool) -> None:
    """Name a layer after its sheet or object, or else after the file or key."""
    layers = _layers(parts)
    timed = any(map(_timed, layers))
    single = len({layer.name for layer in layers} if timed else layers) == 1
    for layer in layers if single and rename else ():
        layer.name = title
    parts = [part for part in parts if part.layers]
    for k, part in enumerate(parts, 1):
        for layer in part.layers:
            if layer.name is None:
                layer.name = part.title or (title if single else f"{title} {k}")
    if not timed:
        _prefix_repeats([(part.title or k, part.layers) for k, part in enumerate(parts, 1)])
    for layer in layers if rename and not single else ():
        layer.name = f"{title}: {layer.name}"


def _prefix_repeats(groups: list[tuple[Any, list[Any]]]) -> None:
    """Where two inputs use the same name for a layer, put each input's own name before it."""
    counts = Counter(str(layer.name) for _, layers in groups for layer in layers)
    for title, layers in groups if len(groups) > 1 else ():
        if any(counts[str(layer.name)] > 1 for layer in layers):
            for layer in layers:
                layer.name = title if layer.name == title else f"{title}: {layer.name}"


def read_roster(options: Options, parts: list[Part]) -> list[pd.DataFrame]:
    """``actors=`` as tables indexed by label: none, one, or one for each of two modes."""
    given = options.actors
    two_modes = options.bipartite or any(part.modes is not None for part in parts)
    pair = two_modes and isinstance(given, list | tuple) and len(given) == 2
    if pair and all(not np.isscalar(own) or os.path.isfile(str(own)) for own in given):
        return [_roster(own, options, []) for own in given]
    return [] if given is None else [_roster(given, options, parts)]


def _object_roster(
    origin: str, objects: dict[Any, Any], parts: list[Part], options: Options
) -> pd.DataFrame:
    """The only table among the objects, the one called ``nodes`` or so, or a vector of labels."""
    tables = object_tables(origin, objects, Options())
    named = [name for name in tables if plain(name) in ACTOR_SHEETS] or list(tables)
    if len(named) == 1:
        return read_actor_table(tables[named[0]], parts, options)
    if len(objects) == 1 and getattr(labels := next(iter(objects.values())), "ndim", 0) == 1:
        return pd.DataFrame(index=pd.Index([*map(str, as_labels(labels, "actor"))]))
    raise ValueError(
        f"{origin} has {listing(objects) or 'nothing'}, and actors= needs one table. Save it "
        "alone, or call it 'actors'."
    )


def _roster(given: Any, options: Options, parts: list[Part]) -> pd.DataFrame:
    if isinstance(given, pd.DataFrame | Mapping):
        return frame_roster(pd.DataFrame(given), parts, options)
    if not is_file(given):
        return pd.DataFrame(index=pd.Index(as_labels(given, "actor")))
    file = load(given)
    check_signature(file)
    if kind := table_format(file):
        return read_actor_table(read_stored_table(file, kind, options), parts, options)
    if (objects := stored_objects(file)) is not None:
        return _object_roster(file.origin, pick_objects(objects, Options()), parts, options)
    if is_workbook(file):
        sheets = read_sheets(file)
        named = [name for name in sheets if plain(name) in ACTOR_SHEETS] or list(sheets)
        if len(named) > 1:
            raise ValueError(f"{file.origin}: call the sheet of actors 'actors'.")
        return grid_roster(sheets[named[0]], parts, options)
    text, known = decode(file, options.encoding), known_labels(parts)
    headed = plain(text.lstrip().partition("\n")[0]) in ACTOR_NAMES
    single = headed or (known and known <= {line for _, line in numbered_lines(text)})
    sep = "\x1f" if single else options.sep if options.sep and options.sep in text else None
    return grid_roster(read_grid(file.origin, text, sep), parts, options)
