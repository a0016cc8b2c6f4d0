"""The option ``actors=``: a list of labels or a table of actors, in memory or in a file."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.formats import r
from mnlpm_pymc.files.formats.foreign import check_signature
from mnlpm_pymc.files.formats.statistical import read_stored_table, table_format
from mnlpm_pymc.files.formats.workbook import is_workbook, read_sheets
from mnlpm_pymc.files.labels import as_labels
from mnlpm_pymc.files.missing import with_gaps
from mnlpm_pymc.files.objects.members import pick_objects
from mnlpm_pymc.files.objects.named import object_tables
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Part
from mnlpm_pymc.files.tables.actors import frame_roster, grid_roster, known_labels, read_actor_table
from mnlpm_pymc.files.tables.columns import ACTOR_NAMES, plain
from mnlpm_pymc.files.tables.delimited import read_grid
from mnlpm_pymc.files.text import File, decode, is_file, load, numbered_lines

from .bundle import ACTOR_SHEETS
from .detect import stored_objects

#: A separator that no text has, so that each line is one cell.
_WHOLE_LINES = "\x1f"


def read_roster(options: Options, parts: list[Part]) -> list[pd.DataFrame]:
    """``actors=`` as tables indexed by label: none, one, or one for each of two modes."""
    given = options.actors
    if given is None:
        return []
    two_modes = options.bipartite or any(part.modes is not None for part in parts)
    pair = two_modes and isinstance(given, list | tuple) and len(given) == 2
    if pair and all(not np.isscalar(mode) or os.path.isfile(str(mode)) for mode in given):
        return [_roster(mode, [], options) for mode in given]
    return [_roster(given, parts, options)]


def _roster(given: Any, parts: list[Part], options: Options) -> pd.DataFrame:
    if isinstance(given, pd.DataFrame | Mapping):
        table = frame_roster(pd.DataFrame(given), parts, options)
        return with_gaps(table, "actors=", options, exact=True)
    if not is_file(given):
        return pd.DataFrame(index=pd.Index(as_labels(given, "actor")))
    file = load(given)
    table = _file_roster(file, parts, options)
    return with_gaps(table, file.origin, options, exact=bool(r.START.match(file.content)))


def _file_roster(file: File, parts: list[Part], options: Options) -> pd.DataFrame:
    check_signature(file)
    if kind := table_format(file):
        return read_actor_table(read_stored_table(file, kind, options), parts, options)
    if (objects := stored_objects(file)) is not None:
        return _object_roster(file.origin, pick_objects(objects, Options()), parts, options)
    if is_workbook(file):
        sheets = read_sheets(file)
        names = _likely_names(sheets)
        if len(names) > 1:
            raise ValueError(f"{file.origin}: call the sheet of actors 'actors'.")
        return grid_roster(sheets[names[0]], parts, options)
    return _text_roster(file, parts, options)


def _likely_names(tables: Mapping[Any, Any]) -> list[Any]:
    """The names such as ``nodes`` or ``actors``, or all if there is no such name."""
    return [name for name in tables if plain(name) in ACTOR_SHEETS] or list(tables)


def _object_roster(
    origin: str, objects: dict[Any, Any], parts: list[Part], options: Options
) -> pd.DataFrame:
    """The only table among the objects, the one called ``nodes`` or so, or a vector of labels."""
    tables = object_tables(origin, objects, Options())
    names = _likely_names(tables)
    if len(names) == 1:
        return read_actor_table(tables[names[0]], parts, options)
    if len(objects) == 1:
        (labels,) = objects.values()
        if getattr(labels, "ndim", 0) == 1:
            return pd.DataFrame(index=pd.Index([*map(str, as_labels(labels, "actor"))]))
    raise ValueError(
        f"{origin} has {listing(objects) or 'nothing'}, and actors= needs one table. Save it "
        "alone, or call it 'actors'."
    )


def _text_roster(file: File, parts: list[Part], options: Options) -> pd.DataFrame:
    """Read a table, or a label on each line, which may then have spaces or commas in it."""
    text = decode(file, options.encoding)
    known = known_labels(parts)
    headed = plain(text.lstrip().partition("\n")[0]) in ACTOR_NAMES
    sep = None
    if headed or (known and known <= {line for _, line in numbered_lines(text)}):
        sep = _WHOLE_LINES
    elif options.sep and options.sep in text:
        sep = options.sep
    return grid_roster(read_grid(file.origin, text, sep), parts, options)
