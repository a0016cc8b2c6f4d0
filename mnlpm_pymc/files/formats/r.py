"""R's ``.rds`` and ``.rda`` files, parsed by the rdata package."""

import re
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.files.labels import numbered
from mnlpm_pymc.files.limits import too_deep
from mnlpm_pymc.files.tables.table import cell_text
from mnlpm_pymc.files.text import File

from .r_graphs import RGraph

START = re.compile(rb"RD[XAB][23]\r?\n|[XB]\n(\0\0\0[\2\3]|[\2\3]\0\0\0)|A\r?\n[23]\r?\n\d{6}\r?\n")
#: Code and its surroundings, which hold no data and which rdata cannot always convert.
_CODE = {"ENV", "CLO", "LANG", "BCODE", "EXTPTR", "PROM", "WEAKREF"}
_TEXT_MATRIX = "text matrix"


def r_objects(file: File) -> dict[Any, Any]:
    """The objects by name. The single object of an ``.rds`` file has none."""
    import rdata

    kind = ".rda" if file.content.startswith(b"RD") else ".rds"
    classes: Any = {**rdata.conversion.DEFAULT_CLASS_MAP, **_CLASSES}
    try:
        with warnings.catch_warnings(action="ignore"):  # about classes that it has no type for
            parsed = rdata.parser.parse_data(file.content, extension=kind)
            _prepare(parsed.object, rdata.parser.RObjectType.NILVALUE)
            # Files from before R 3.5 do not name their encoding.
            encoding = None if parsed.extra.encoding else "utf-8"
            found = rdata.conversion.convert(parsed, classes, default_encoding=encoding)
        return {None: found} if kind == ".rds" else {str(k): x for k, x in (found or {}).items()}
    except RecursionError:  # to which a workspace is a nest, one level per object
        raise too_deep(file.origin, "Save fewer objects, in a flat list.") from None
    except Exception as error:  # it raises many kinds for a damaged file
        raise ValueError(
            f"{file.origin} cannot be read as an R file ({error!r:.200}). Save the network alone, "
            "with saveRDS()."
        ) from error


def _attributes(node: Any) -> Iterator[tuple[bytes, Any]]:
    """The name of each attribute, and its link in the list of them."""
    link = node.attributes
    while link is not None and link.tag is not None:
        yield (link.tag.referenced_object or link.tag).value.value, link
        link = link.value[1]


def _prepare(root: Any, nothing: Any) -> None:
    """Change in the parsed tree what rdata would refuse or lose."""
    pending = [root]
    while pending:
        node = pending.pop()
        if not hasattr(node, "info"):
            continue
        kind = node.info.type.name
        if kind in _CODE:
            node.info = replace(node.info, type=nothing, object=False)
            node.value = node.attributes = None
            continue
        links = dict(_attributes(node))
        # names(dimnames(x)) must differ for rdata, and R's table() leaves them blank.
        for name in links.keys() & {b"dimnames", b"Dimnames"}:
            links[name].value[0].attributes = None
        if kind == "VEC" and b"names" in links:
            _tell_apart(links[b"names"].value[0].value)
        if kind == "STR" and b"dim" in links and node.value:
            _add_class(node, links[b"dim"])
        pending.append(node.attributes)
        if isinstance(node.value, list | tuple) and kind != "STR":
            pending += node.value


def _tell_apart(names: Any) -> None:
    """A list becomes a dict, in which members of one name would replace each other."""
    seen = set()
    for k, name in enumerate(names if isinstance(names, list) else (), 1):
        if not name.value or name.value in seen:
            name.value = (b"%b %d" % (name.value or b"", k)).strip()
        seen.add(name.value)


def _add_class(node: Any, link: Any) -> None:
    """rdata keeps the shape of text only for the constructor of a class."""
    symbol = link.tag.referenced_object or link.tag
    word = replace(symbol.value, value=_TEXT_MATRIX.encode())
    value = replace(node, info=replace(node.info, object=False), value=[word], attributes=None)
    tag = replace(symbol, value=replace(symbol.value, value=b"class"))
    node.attributes = replace(link, tag=tag, value=(value, node.attributes))
    node.info = replace(node.info, object=True)


def _text_matrix(cells: Any, attributes: Mapping[str, Any]) -> Any:
    if len(attributes["dim"]) != 2:
        return cells
    rows, columns = attributes.get("dimnames") or (None, None)
    return pd.DataFrame(cells.reshape(attributes["dim"], order="F"), rows, columns)


def _factor(codes: Any, attributes: Mapping[str, Any]) -> Any:
    codes, levels = np.ma.filled(_bare(codes), 0).astype(int), attributes["levels"].tolist()
    known = [*dict.fromkeys(level for level in levels if level is not None)]
    values = np.array([None, *levels], object)[codes]
    return pd.Categorical(values, known, ordered="ordered" in attributes["class"])


def _bare(vector: Any) -> Any:
    return vector.to_numpy() if hasattr(vector, "dims") else vector


def _numbers(vector: Any) -> Any:
    return np.ma.filled(np.ma.asarray(_bare(vector), float), np.nan)


def _dates(vector: Any, attributes: Mapping[str, Any]) -> Any:
    if "Date" in attributes["class"]:
        return pd.to_datetime(_numbers(vector), unit="D", errors="coerce").to_numpy()
    zone = str([*attributes.get("tzone", ()), ""][0]) or "UTC"
    times = pd.to_datetime(_numbers(vector), unit="s", errors="coerce", utc=True)
    return times.tz_convert(zone).tz_localize(None).to_numpy()


def _labelled(vector: Any, attributes: Mapping[str, Any]) -> Any:
    """haven keeps the codes that SPSS declares missing."""
    if _bare(vector).dtype.kind not in "iuf":
        return vector
    values, (low, high) = _numbers(vector), attributes.get("na_range", (np.inf, np.inf))
    missing = np.isin(values, attributes.get("na_values", ())) | (values >= low) & (values <= high)
    return np.where(missing, np.nan, values)


def _named_graphs(columns: Mapping[str, Any], graphs: list[str]) -> dict[str, Any]:
    """A data frame with a graph in each row, named by the first column that tells rows apart."""
    n = len(columns[graphs[0]])
    texts = ([*map(cell_text, own)] for name, own in columns.items() if name not in graphs)
    labels = next((own for own in texts if len(set(own) - {""}) == n), numbered(n))
    each = {name: dict(zip(labels, columns[name], strict=True)) for name in graphs}
    return each if len(each) > 1 else each[graphs[0]]


def _frame(columns: Any, attributes: Mapping[str, Any]) -> Any:
    """A column that is a list or a matrix has a list in each cell."""
    import rdata

    def column(own: Any) -> Any:
        own = [*own.values()] if isinstance(own, Mapping) else _bare(own)
        if not isinstance(own, list) and np.ndim(own) == 1:
            return own
        cells = own.to_numpy() if isinstance(own, pd.DataFrame) else own
        lists = np.fromiter((x.tolist() if hasattr(x, "tolist") else x for x in cells), object)
        return pd.arrays.NumpyExtensionArray(lists)  # rdata takes a plain array for text

    if not isinstance(columns, Mapping):
        return pd.DataFrame()
    plain = {str(name): column(own) for name, own in columns.items()}
    graphs = [x for x, own in plain.items() if len(own) and all(isinstance(g, RGraph) for g in own)]
    if graphs:
        return _named_graphs(plain, graphs)
    return rdata.conversion.DEFAULT_CLASS_MAP["data.frame"](plain, attributes)


_CLASSES = {
    "igraph": lambda content, _: RGraph("igraph", content),
    "network": lambda content, _: RGraph("R network", content),
    "data.frame": _frame,
    "factor": _factor,
    "ordered": _factor,
    "Date": _dates,
    "POSIXct": _dates,
    "haven_labelled": _labelled,
    _TEXT_MATRIX: _text_matrix,
}
