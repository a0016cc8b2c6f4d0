"""Recognising a file's format from its content."""

from . import attributed, dl, gml, graphml, mpx, muxviz, pajek, r
from .delimited import read_grid
from .options import Options
from .records import Part
from .tables.layout import read_table, read_workbook
from .text import File, decode
from .workbook import is_workbook

_HEAD = 2**16


def read_file(file: File, sidecars: dict[str, File], options: Options) -> list[Part]:
    """Parse a file. ``sidecars`` are any muxViz layer and node files that were given with it."""
    if is_workbook(file):
        return read_workbook(file, options)
    if r.START.match(file.content):
        return r.read_r(file, options)
    origin, text = file.origin, decode(file, options.encoding)
    match options.format or _recognise(file, text, bool(sidecars), options):
        case "dl":
            return dl.read_dl(origin, text)
        case "pajek":
            return pajek.read_pajek(origin, text)
        case "mpx":
            return mpx.read_mpx(origin, text, options)
        case "graphml":
            return graphml.read_graphml(origin, text, options)
        case "gml":
            return gml.read_gml(origin, text, options)
        case "attributed":
            return attributed.read_attributed(origin, text, options)
        case "muxviz" if muxviz.is_config(file, text):
            return muxviz.read_config(file, text, options)
        case "muxviz":
            return [muxviz.read_muxviz(file, text, muxviz.find_sidecars(file) | sidecars, options)]
    return [read_table(read_grid(origin, text, options.take("sep")), options)]


def _recognise(file: File, text: str, has_sidecars: bool, options: Options) -> str:
    head = text[:_HEAD]
    if graphml.START.match(head):
        return "graphml"
    if dl.START.match(head):
        return "dl"
    if pajek.START.search(head):
        return "pajek"
    if gml.START.search(head):
        return "gml"
    # A bare list of edges is a valid .mpx file, and then only its name says so.
    if mpx.is_mpx(head) or file.name.suffix.lower() == ".mpx":
        return "mpx"
    if attributed.START.match(text, len(head) - len(head.lstrip())):
        return "attributed"
    if head.startswith("%%MatrixMarket"):
        raise ValueError(f"{file.origin} is Matrix Market. Pass scipy.io.mmread(path) instead.")
    if head.lstrip().startswith(("{", "[{", "[[")):
        raise ValueError(f"{file.origin} looks like JSON. Export it as CSV or GraphML.")
    named = any(x is not None for x in (options.source, options.target, options.layer))
    if (
        has_sidecars
        or muxviz.is_config(file, head)
        or (muxviz.is_edge_file(file, head) and not named)
    ):
        return "muxviz"
    return "table"
