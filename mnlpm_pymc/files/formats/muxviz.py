"""muxViz: edge lists by number, with files that name layers and nodes. Its own reader is in R."""

import re
from pathlib import Path, PureWindowsPath
from typing import Any

import pandas as pd

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.labels import distinct
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Part, empty_layer
from mnlpm_pymc.files.tables.columns import find_ends, plain
from mnlpm_pymc.files.tables.delimited import find_separator, read_grid
from mnlpm_pymc.files.tables.edge_layers import edge_part
from mnlpm_pymc.files.tables.free_columns import Roles
from mnlpm_pymc.files.tables.grid import make_grid, without_title
from mnlpm_pymc.files.text import File, decode, load, numbered_lines, words
from mnlpm_pymc.files.values import typed

_BY_WIDTH = {
    2: Roles(0, 1),
    3: Roles(0, 1, values=[2]),
    4: Roles(1, 2, layer=0, values=[3]),
    5: Roles(0, 2, layer=1, other_layer=3, values=[4]),
}
_EXTENDED = Roles(0, 2, layer=1, other_layer=3)
_SUFFIXES = {"layer": ("layers", "layer_info"), "node": ("nodes", "layout")}


def sidecar_kind(file: File) -> str | None:
    """Return "layer" or "node" if this is a file that names them."""
    head = file.content[:400].replace(b"\0", b"").decode("latin-1").lstrip("\xef\xbb\xbf\xff\xfe")
    first = (head.strip().splitlines() or [""])[0]
    names = [plain(name) for name in re.split(r"[\s,;]+", first)]
    names_layers = "layerid" in names
    names_nodes = "nodeid" in names or "nodelabel" in names
    if names_layers == names_nodes or find_ends(names):
        return None
    return "layer" if names_layers else "node"


def _find_sidecars(file: File) -> dict[str, File]:
    """The files beside ``name_multiplex.edges`` that are called ``name_layers.txt`` and so on."""
    if file.path is None:
        return {}
    sidecars: dict[str, File] = {}
    stem = re.sub(r"[_.-](multiplex|multilayer|edges)$", "", file.name.stem, flags=re.IGNORECASE)
    for kind, suffixes in _SUFFIXES.items():
        for suffix in suffixes:
            path = file.path.with_name(f"{stem}_{suffix}.txt")
            if kind not in sidecars and path.is_file():
                beside = load(path)
                if sidecar_kind(beside) == kind:
                    sidecars[kind] = beside
    return sidecars


def is_edge_file(file: File, text: str) -> bool:
    """Whether this is rows of four or five numbers that muxViz's names or files go with."""
    first = next((x for _, x in numbered_lines(text) if x[0] not in "#%"), "")
    if not re.fullmatch(r"(\d+\s+){3,4}[\d.eE+-]+", first):
        return False
    return file.name.suffix.lower() == ".edges" or bool(_find_sidecars(file))


def is_config(file: File, text: str) -> bool:
    """Whether the first line starts with the path of a file and a semicolon."""
    first, mark, _ = text[:1000].strip().partition("\n")[0].partition(";")
    return bool(mark and re.search(r"\.[A-Za-z]\w*$", first) and _locate(file, first))


def _locate(config: File, name: str) -> Path | None:
    """Find a file that a configuration names, beside it or from the working directory."""
    if config.path is None or len(name) > 250:
        return None
    folder = config.path.parent
    places = folder / name, folder / PureWindowsPath(name).name, Path(name)
    return next((path for path in places if path.is_file()), None)


def read_muxviz(file: File, text: str, sidecars: dict[str, File], options: Options) -> list[Part]:
    """Read edges, or a configuration of ``edges;label;layout`` lines or ``edges;layers;layout``."""
    if not is_config(file, text):
        return [_read_edges(file, text, _find_sidecars(file) | sidecars, options)]
    parts = []
    for line, row in numbered_lines(text):
        edges, second, layout = [cell.strip() for cell in [*row.split(";"), "", ""][:3]]
        paths = {name: _locate(file, name) for name in (edges, layout) if name}
        lost = [name for name, path in paths.items() if path is None]
        if lost or not edges:
            name = lost[0] if lost else ""
            raise FileNotFoundError(f"{file.origin}, line {line}: there is no file {name!r}.")
        sidecars = {"node": load(paths[layout])} if layout else {}
        if info := _locate(file, second):
            sidecars["layer"] = load(info)
        ties = load(paths[edges])
        part = _read_edges(ties, decode(ties, options.encoding), sidecars, options, bool(info))
        part.title = second if second and not info else ties.name.stem
        parts.append(part)
    return parts


def _read_edges(
    file: File, text: str, sidecars: dict[str, File], options: Options, extended: bool = False
) -> Part:
    """Read ``node node [weight]``, ``layer node node weight`` or the extended edge list."""
    grid = without_title(read_grid(file.origin, text, options.take("sep")))
    if len(grid.cells) and find_ends(grid.cells[0]):
        grid = grid.rows(slice(1, None))
    width = grid.cells.shape[1]
    odd = grid.widths != grid.widths[:1]
    if odd.any() or width not in _BY_WIDTH:
        if not grid.cells.size:
            raise ValueError(f"{file.origin} has no edges.")
        raise grid.error(odd.argmax(), "muxViz rows must all have the same 2 to 5 columns.")
    roles = _EXTENDED if extended and width == 4 else _BY_WIDTH[width]
    if width == 3 and "layer" in sidecars:
        roles = Roles(1, 2, layer=0)
    part = edge_part(file.origin, None, list(grid.cells.T), grid.lines, roles, options)
    part.sep = grid.sep
    if "node" in sidecars:
        _name_nodes(part, sidecars["node"], options)
    if "layer" in sidecars and roles.layer is not None:
        ids, labels, _ = _read_sidecar(sidecars["layer"], "layer", options)
        by_id = {layer.name: layer for layer in part.layers}
        _check_listed(part, list(by_id), ids, sidecars["layer"], "layers")
        part.layers = [by_id.get(key) or empty_layer(key) for key in ids]
        for layer, label in zip(part.layers, labels, strict=True):
            layer.name = label
    return part


def _name_nodes(part: Part, file: File, options: Options) -> None:
    """Give the part the actors and attributes of a node file, in its order."""
    ids, labels, attributes = _read_sidecar(file, "node", options)
    used = set(part.actors)
    by_label = not used <= set(ids) and used <= set(labels)
    keys = labels if by_label else ids
    _check_listed(part, part.actors, keys, file, "nodes")
    positions = pd.Index(keys).get_indexer(part.actors)
    for layer in part.layers:
        layer.pairs = positions[layer.pairs]
    part.actors = labels
    part.attributes = attributes
    part.ordered = True


def _check_listed(part: Part, used: list[Any], listed: list[str], file: File, noun: str) -> None:
    if unknown := sorted(set(used) - set(listed)):
        raise ValueError(
            f"{part.origin} uses the {noun} {listing(unknown)}, which {file.origin} does not list."
        )


def _read_sidecar(file: File, kind: str, options: Options) -> tuple[list[str], list[str], Any]:
    """Return the ids, the labels and the other columns."""
    text = decode(file, options.encoding)
    head = [plain(name) for name in text.strip().partition("\n")[0].split()]
    if (len(head) > 1 and find_separator(text) == " ") or head == [f"{kind}label"]:
        # Spaces in a label are often left unquoted, which is clear if it comes last.
        last = len(head) - 1 if head[-1] == f"{kind}label" else -1
        rows = ((k, words(x) if '"' in x else x.split(None, last)) for k, x in numbered_lines(text))
        grid = make_grid(file.origin, rows, " ")
    else:
        grid = read_grid(file.origin, text)
    odd = grid.widths != grid.widths[0]
    if odd.any():
        raise grid.error(odd.argmax(), f"expected {grid.widths[0]} columns, as in the header.")
    columns = {name: cells for name, *cells in grid.cells.T}
    spelling = {plain(name): name for name in columns}
    ids = columns.pop(spelling.get(f"{kind}id"), None)
    labels = columns.pop(spelling.get(f"{kind}label"), None)
    ids = ids or labels

    if not ids or len(set(ids)) < len(ids):
        raise grid.error(0, f"expected a column {kind}ID or {kind}Label, without repeats.")
    attributes = pd.DataFrame({name: typed(column) for name, column in columns.items()})
    return ids, distinct(labels or ids, file.origin), attributes if columns else None
