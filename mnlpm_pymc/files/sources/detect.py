"""Choosing the reader for a file, by its content."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.decisions import decide, given_or
from mnlpm_pymc.files.formats import (
    attributed,
    canvas,
    dl,
    foreign,
    gexf,
    gml,
    graphml,
    konect,
    mpx,
    muxviz,
    numeric,
    pajek,
    r,
)
from mnlpm_pymc.files.formats.sif import read_sif
from mnlpm_pymc.files.formats.statistical import read_stored_table, table_format
from mnlpm_pymc.files.formats.ucinet import is_ucinet, read_ucinet
from mnlpm_pymc.files.formats.workbook import is_workbook, read_workbook
from mnlpm_pymc.files.objects.named import read_objects
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Part
from mnlpm_pymc.files.tables.delimited import read_grid
from mnlpm_pymc.files.text import File, decode
from mnlpm_pymc.notices import warn

from .archives import is_archive, members, zip_names
from .bundle import Content, read_bundle

_HEAD = 2**16
_TEXT_READERS = {
    "dl": ("UCINET DL", dl.read_dl),
    "pajek": ("Pajek", pajek.read_pajek),
    "mpx": ("multinet", mpx.read_mpx),
    "graphml": ("GraphML", graphml.read_graphml),
    "gexf": ("GEXF", gexf.read_gexf),
    "gml": ("GML", gml.read_gml),
    "sif": ("Cytoscape SIF", read_sif),
    "konect": ("a KONECT edge list", konect.read_konect),
    "attributed": ("a NetworkX edge list", attributed.read_attributed),
}


def open_files(items: Mapping[Any, File], options: Options) -> dict[Any, Content]:
    """Open files that belong together. Those that only serve another have no entry."""
    guessing = options.source is None and options.nominations is None
    if exported := {
        key: file for key, file in items.items() if guessing and canvas.is_canvas(file)
    }:
        if others := [file.origin for key, file in items.items() if key not in exported]:
            warn(f"Left out {listing(others, 5)}, beside the CSV files of Network Canvas.")
        return {next(iter(exported)): canvas.read_canvas(list(exported.values()), options)}
    kinds = {}
    if len(items) > 1:
        kinds = {key: muxviz.sidecar_kind(file) for key, file in items.items()}
    sidecars = {kind: items[key] for key, kind in kinds.items() if kind}
    return {key: open_file(x, sidecars, options) for key, x in items.items() if not kinds.get(key)}


def open_file(file: File, sidecars: dict[str, File], options: Options) -> Content:
    """Parse a file. ``sidecars`` are any muxViz layer and node files that were given with it."""
    origin = file.origin
    if is_ucinet(file):
        decide(origin, "format", "a UCINET data set", "declared")
        return read_ucinet(file, options)
    foreign.check_signature(file)
    if is_workbook(file):
        return read_workbook(file, options)
    if kind := table_format(file):
        return read_stored_table(file, kind, options)
    if (objects := stored_objects(file)) is not None:
        return read_objects(origin, objects, options, bool(r.START.match(file.content)))
    if is_archive(file):
        return _read_archive(file, options)
    text = decode(file, options.encoding)
    kind = _recognise(file, text, bool(sidecars), options)
    if kind in _TEXT_READERS:
        name, read = _TEXT_READERS[kind]
        decide(origin, "format", name, given_or(options.format, "declared"))
        return read(origin, text, options)
    if kind == "mtx":
        decide(origin, "format", "Matrix Market", "declared")
        matrix = numeric.read_matrix_market(origin, text)
        return read_objects(origin, {None: matrix}, options, r=False)
    if kind == "muxviz":
        decide(origin, "format", "muxViz", given_or(options.format, "guessed"))
        return muxviz.read_muxviz(file, text, sidecars, options)
    grid = read_grid(origin, text, options.take("sep"))
    mark = "spaces" if grid.sep == " " else repr(grid.sep)
    decide(origin, "format", f"text separated by {mark}", given_or(options.sep, "guessed"))
    return grid


def stored_objects(file: File) -> dict[Any, Any] | None:
    """The objects of an R, MATLAB or NumPy file, or None for any other."""
    if r.START.match(file.content):
        kind = "an R"
        objects = r.r_objects(file)
    elif numeric.MATLAB.match(file.content):
        kind = "a MATLAB"
        objects = numeric.matlab_objects(file)
    elif file.content.startswith(numeric.NPY):
        kind = "a NumPy"
        objects = {None: numeric.read_npy(file)}
    elif (names := zip_names(file)) and all(name.endswith(".npy") for name in names):
        kind = "a NumPy"
        objects = numeric.npz_objects(file)
    else:
        return None
    decide(file.origin, "format", f"{kind} file", "declared")
    return objects


def _read_archive(file: File, options: Options) -> list[Part]:
    """Read the files inside, each named as its layer, but for those in formats not read."""
    foreign.check_members(file.origin, zip_names(file) or ())
    if file.beside is not None:
        raise ValueError(f"{file.origin} is an archive inside another. Unpack the outer one.")
    files = members(file, options.take("objects"))
    inner = replace(options, objects=None)
    errors = {name: _foreign(member, options) for name, member in files.items()}
    others = {name: error for name, error in errors.items() if error is not None}
    if others and (len(others) == len(files) or options.objects is not None):
        raise next(iter(others.values()))
    if others:
        formats = (f"{files[name].name} ({error.args[1]})" for name, error in others.items())
        warn(f"{file.origin}: left out {listing(formats)}, whose formats are not read.")
    advice = "To read only some of the files, name them with objects=."
    contents = open_files({k: member for k, member in files.items() if k not in others}, inner)
    by_file, _ = read_bundle(contents, inner, advice=advice)
    for name, parts in by_file.items():
        networks = [part for part in parts if part.layers]
        for k, part in enumerate(networks, 1):
            part.title = name if len(networks) == 1 else f"{name}: {part.title or k}"
    if not by_file:
        raise ValueError(f"{file.origin} has files that name nodes or layers, and no ties.")
    return [part for parts in by_file.values() for part in parts]


def _foreign(file: File, options: Options) -> foreign.ForeignFormatError | None:
    """The error for a file in a format that is not read, or None for any other."""
    try:
        if not is_ucinet(file):
            foreign.check_signature(file)
            foreign.check_text(file.origin, file.content[:_HEAD].decode("latin-1"))
    except foreign.ForeignFormatError as error:
        return None if options.format else error
    return None


def _recognise(file: File, text: str, has_sidecars: bool, options: Options) -> str:
    """The name of a text's format."""
    head = text[:_HEAD]
    suffix = file.name.suffix.lower()
    if konect.START.match(head) and options.format in (None, "edgelist"):
        return "konect"
    if options.format:
        return options.format
    foreign.check_text(file.origin, head)
    if graphml.START.match(head):
        return "gexf" if gexf.START.search(head[:4096]) else "graphml"
    if numeric.MATRIX_MARKET.match(head):
        return "mtx"
    if dl.START.match(head):
        return "dl"
    if pajek.START.search(head):
        return "pajek"
    if gml.START.search(head):
        return "gml"
    # A bare list of edges is a valid .mpx or .sif file, and then only its name says so.
    if mpx.is_mpx(head) or suffix == ".mpx":
        return "mpx"
    if suffix == ".sif" and not options.names_columns:
        return "sif"
    if attributed.START.match(text, len(head) - len(head.lstrip())):
        return "attributed"
    if options.nominations is not None:
        return "table"
    if has_sidecars or muxviz.is_config(file, head):
        return "muxviz"
    return "muxviz" if muxviz.is_edge_file(file, head) and not options.names_columns else "table"
