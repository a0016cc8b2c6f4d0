"""All the inputs of one call, as parts whose layers have names."""

from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from mnlpm_pymc.files.missing import with_gaps
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import ONLY_LAYER, Layer, Part, all_layers
from mnlpm_pymc.files.reports import Sheet
from mnlpm_pymc.files.text import File, is_file, load
from mnlpm_pymc.files.time.times import Timeline
from mnlpm_pymc.notices import counted

from .bundle import Content, read_bundle
from .detect import open_file, open_files
from .groups import join_groups
from .in_memory import open_object
from .sides import set_aside


def read_parts(data: Any, options: Options) -> list[Part]:
    """Parse every input, and give each layer a name of its own, or of its own at its time."""
    named = isinstance(data, Mapping) and not hasattr(data, "dims")
    if options.times is not None and options.time is None:
        return _labelled_waves(data, named, options)
    inputs = _read_each(data, named, options)
    if together := join_groups(inputs, options, ONLY_LAYER):
        return together
    for title, parts in inputs:
        timed = isinstance(title, tuple) and any(x.time is not None for x in all_layers(parts))
        _name_layers(parts, title[0] if timed else title, rename=named)
    if not any(_timed(layer) for _, parts in inputs for layer in all_layers(parts)):
        _prefix_repeats([(title, all_layers(parts)) for title, parts in inputs])
    return [part for _, parts in inputs for part in parts]


def read_beside(
    data: Any, two_modes: bool, timeline: Timeline | None, options: Options
) -> list[Part]:
    """Read a further input about the same pairs, such as a mask. It may have the ties' columns."""
    times = timeline.labels if timeline and getattr(data, "ndim", 0) == 4 else None
    plain = Options(bipartite=two_modes or None, encoding=options.encoding, times=times)
    named = isinstance(data, Mapping) and not hasattr(data, "dims")
    ends = {name: getattr(options, name) for name in ("source", "target")}
    time = {"time": options.time if times is None else None}
    attempts = [replace(plain, **given) for given in (ends | time, time, ends)]
    inputs = None
    for attempt in attempts:
        if inputs is None and attempt.names_columns:
            with suppress(ValueError):
                inputs = _read_each(data, named, attempt)
    parts = []
    for title, own in inputs or _read_each(data, named, plain):
        parts += [replace(x, title=str(title)) if named else x for x in own if x.layers]
    return parts


def _timed(layer: Layer) -> bool:
    return layer.time is not None or layer.stamps is not None


def _labelled_waves(data: Any, named: bool, options: Options) -> list[Part]:
    """Read inputs that ``times=`` labels, or one input whose sheets or layers it labels.

    A mapping is from layers to their waves, unless its keys are the times.
    """
    times = list(options.times)
    if options.within is True:
        raise ValueError(
            "The inputs cannot be both the groups and the waves. Name a column for one of them, "
            "with within= or time=."
        )
    if named and [*map(str, data)] != [*map(str, times)]:
        by_layer = {name: _labelled_waves(waves, False, options) for name, waves in data.items()}
        for name, parts in by_layer.items():
            _name_layers(parts, name, rename=True)
        return [part for parts in by_layer.values() for part in parts]
    inputs = [parts for _, parts in _read_each(data, named, options)]
    parts = [part for input_parts in inputs for part in input_parts]
    layers = all_layers(parts)
    if all(map(_timed, layers)):
        return parts
    # A wave is an input, a part or a layer: the first of these of which there is one per time.
    per_input = [wave for wave in map(all_layers, inputs) if wave]
    per_part = [part.layers for part in parts if part.layers]
    per_layer = [[layer] for layer in layers]
    waves = next((x for x in (per_input, per_part, per_layer) if len(x) == len(times)), None)
    if waves is None:
        if _as_nested_waves(parts, times):
            return parts
        raise ValueError(
            f"times has {len(times):,} labels, for {counted(len(inputs), 'input')} with "
            f"{counted(len(layers), 'layer')}. Give a label for each input, sheet or matrix, "
            "or a mapping from each layer's name to its waves. To name a column, use time=."
        )
    titles = {id(layer): part.title for part in parts for layer in part.layers}
    for time, wave in zip(times, waves, strict=True):
        for k, layer in enumerate(wave):
            layer.time = time
            alone = len(wave) == 1 and (layer.name is None or layer.form != "list")
            if (alone or waves is per_layer) and not layer.survey:
                layer.name = ONLY_LAYER
            elif layer.name is None:
                layer.name = titles[id(layer)] or k
    return parts


def _as_nested_waves(parts: list[Part], times: list[Any]) -> bool:
    """Label a list of relations for each wave, or of waves for each relation. False if neither."""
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
    if named:
        opened = {key: open_file(file, {}, options) for key, file in files.items()}
    else:
        opened = open_files(files, options)
    stems = Counter(files[key].name.stem for key in opened)
    titles: dict[Any, Any] = {}
    contents: dict[Any, Content] = {}
    for key, item in items.items():
        if key in opened:
            if named:
                title = key
            elif stems[item.name.stem] == 1:
                title = item.name.stem
            else:
                title = Path(item.origin).as_posix()
            titles[key, title] = title
            contents[key, title] = opened.pop(key)
        elif not isinstance(item, File):
            titles[key,] = key
            contents[key,] = open_object(item, options, f"item {key!r}" if several else None)
    if not contents:
        raise ValueError("There is nothing to read: the list of files or layers has no ties in it.")
    members, _ = read_bundle(contents, options)
    for key, parts in members.items():
        for part in parts:
            if part.attributes is not None:
                exact = part.exact or key[0] not in files
                part.attributes = with_gaps(part.attributes, part.origin, options, exact)
    return set_aside([(titles[key], parts) for key, parts in members.items()], options)


def _name_layers(parts: list[Part], title: Any, rename: bool) -> None:
    """Name a layer after its sheet or object, or else after the file or key."""
    layers = all_layers(parts)
    timed = any(map(_timed, layers))
    n_relations = len({layer.name for layer in layers}) if timed else len(layers)
    sheets = [Sheet.named(layer.name) for layer in layers]
    one_reported = all(own.by and own.relation == sheets[0].relation for own in sheets)
    single = n_relations == 1 or one_reported
    if single and rename:
        for layer, sheet in zip(layers, sheets, strict=True):
            layer.name = Sheet(title, sheet.by).name
    parts = [part for part in parts if part.layers]
    for k, part in enumerate(parts, 1):
        for layer in part.layers:
            if layer.name is None:
                layer.name = part.title or (title if single else f"{title} {k}")
                layer.after_input = not rename and layer.stamps is not None
    if not timed:
        _prefix_repeats([(part.title or k, part.layers) for k, part in enumerate(parts, 1)])
    if rename and not single:
        for layer in layers:
            layer.name = f"{title}: {layer.name}"


def _prefix_repeats(groups: list[tuple[Any, list[Any]]]) -> None:
    """Where two inputs use the same name for a layer, put each input's own name before it."""
    if len(groups) < 2:
        return
    counts = Counter(str(layer.name) for _, layers in groups for layer in layers)
    for title, layers in groups:
        if any(counts[str(layer.name)] > 1 for layer in layers):
            for layer in layers:
                layer.name = title if layer.name == title else f"{title}: {layer.name}"
