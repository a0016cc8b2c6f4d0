"""All the inputs of one call, as parts whose layers have names, and the table of actors."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .delimited import read_grid
from .detect import read_file, read_object
from .labels import as_labels
from .muxviz import sidecar_kind
from .options import Options
from .records import Part
from .tables.actors import frame_roster, grid_roster, known_labels
from .tables.columns import ACTOR_NAMES, plain
from .text import File, decode, is_file, load, numbered_lines
from .workbook import ACTOR_SHEETS, is_workbook, read_sheets


def read_parts(data: Any, options: Options) -> list[Part]:
    """Parse every input, and give each layer a name of its own."""
    named = isinstance(data, Mapping) and not hasattr(data, "dims")
    if isinstance(data, Iterable) and not hasattr(data, "__len__") and not is_file(data):
        data = list(data)  # Path.glob, say
    listed = isinstance(data, list | tuple)
    several = named or (listed and {isinstance(row, list | tuple) for row in data} != {True})
    given = data.items() if named else enumerate(data if several else [data])
    items = {key: load(item) if is_file(item) else item for key, item in given}
    sidecars = {}
    for key, item in [] if named or len(items) == 1 else list(items.items()):
        if isinstance(item, File) and (kind := sidecar_kind(item)):
            sidecars[kind] = items.pop(key)
    if not items:
        raise ValueError("There is nothing to read: the list of files or layers has no ties in it.")
    stems = Counter(item.name.stem for item in items.values() if isinstance(item, File))
    groups, found = [], []
    for title, item in items.items():
        if isinstance(item, File):
            parts, stem = read_file(item, sidecars, options), item.name.stem
            if not named:
                title = stem if stems[stem] == 1 else Path(item.origin).as_posix()
        else:
            parts = [read_object(item, options, f"item {title!r}" if several else None)]
        _name_layers(parts, title, rename=named)
        groups.append((title, [layer for part in parts for layer in part.layers]))
        found += parts
    _prefix_repeats(groups)
    return found


def _name_layers(parts: list[Part], title: Any, rename: bool) -> None:
    """Name a layer after its sheet or object, or else after the file or key."""
    layers = [layer for part in parts for layer in part.layers]
    if len(layers) == 1 and rename:
        layers[0].name = title
    for k, part in enumerate(parts, 1):
        for layer in part.layers:
            if layer.name is None:
                layer.name = part.title or (title if len(layers) == 1 else f"{title} {k}")
    _prefix_repeats([(part.title or k, part.layers) for k, part in enumerate(parts, 1)])
    for layer in layers if rename and len(layers) > 1 else ():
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


def _roster(given: Any, options: Options, parts: list[Part]) -> pd.DataFrame:
    if isinstance(given, pd.DataFrame | Mapping):
        return frame_roster(pd.DataFrame(given), parts, options)
    if not is_file(given):
        return pd.DataFrame(index=pd.Index(as_labels(given, "actor")))
    file = load(given)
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
