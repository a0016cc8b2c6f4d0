"""What R's classes become in Python. rdata calls each function with a value and its attributes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.files.labels import numbered
from mnlpm_pymc.files.tables.table import VALUE_LABELS, cell_text
from mnlpm_pymc.files.values import quiet

from .r_graphs import RGraph, without_names
from .r_tree import TEXT_MATRIX


class _Labelled(np.ndarray):
    """A vector of codes."""

    value_labels: Mapping[Any, str] = {}


def constructors() -> dict[Any, Any]:
    """The function that converts each class: ours, or else rdata's own."""
    import rdata

    return {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "igraph": lambda content, _: RGraph("igraph", content),
        "network": lambda content, _: RGraph("R network", content),
        "data.frame": _data_frame,
        "factor": _factor,
        "ordered": _factor,
        "Date": _dates,
        "POSIXct": _dates,
        "haven_labelled": _labelled,
        "labelled": _labelled_before_haven_2,
        TEXT_MATRIX: _text_matrix,
    }


def _text_matrix(cells: Any, attributes: Mapping[str, Any]) -> Any:
    if len(attributes["dim"]) != 2:
        return cells
    rows, columns = attributes.get("dimnames") or (None, None)
    return pd.DataFrame(cells.reshape(attributes["dim"], order="F"), rows, columns)


def _factor(codes: Any, attributes: Mapping[str, Any]) -> Any:
    codes = np.ma.filled(without_names(codes), 0).astype(int)
    levels = attributes["levels"].tolist()
    known = [*dict.fromkeys(level for level in levels if level is not None)]
    values = np.array([None, *levels], object)[codes]
    return pd.Categorical(values, known, ordered="ordered" in attributes["class"])


def _numbers(vector: Any) -> Any:
    """A vector as floats, with NaN for NA."""
    return quiet(np.ma.filled(np.ma.asarray(without_names(vector), float), np.nan))


def _dates(vector: Any, attributes: Mapping[str, Any]) -> Any:
    """Dates, or times on the clock of their own zone."""
    if "Date" in attributes["class"]:
        return pd.to_datetime(_numbers(vector), unit="D", errors="coerce").to_numpy()
    zone = str(next(iter(attributes.get("tzone", ())), "")) or "UTC"
    times = pd.to_datetime(_numbers(vector), unit="s", errors="coerce", utc=True)
    return times.tz_convert(zone).tz_localize(None).to_numpy()


def _labelled(vector: Any, attributes: Mapping[str, Any]) -> Any:
    """A vector from haven, with its value labels, and NaN for what SPSS declares missing."""
    values = without_names(vector)
    if values.dtype.kind in "iuf":
        values = _numbers(vector)
        low, high = attributes.get("na_range", (np.inf, np.inf))
        listed = np.isin(values, attributes.get("na_values", ()))
        in_range = (values >= low) & (values <= high)
        values = np.where(listed | in_range, np.nan, values)
    labelled = np.asarray(values).view(_Labelled)
    codes = attributes.get("labels")
    if codes is not None and hasattr(
        codes, "to_series"
    ):  # a vector of the codes, whose names are the labels
        labelled.value_labels = {
            code: str(label) for label, code in codes.to_series().dropna().items()
        }
    return labelled


def _labelled_before_haven_2(vector: Any, attributes: Mapping[str, Any]) -> Any:
    """Hmisc gives the same class to vectors of any other, and they have no value labels."""
    if "labels" in attributes:
        return _labelled(vector, attributes)
    others = (constructors().get(name) for name in attributes["class"] if name != "labelled")
    convert = next(filter(None, others), None)
    return convert(vector, attributes) if convert else vector


def _data_frame(columns: Any, attributes: Mapping[str, Any]) -> Any:
    """A DataFrame, or a mapping of graphs if a column has one in each row."""
    import rdata

    if not isinstance(columns, Mapping):
        return pd.DataFrame()
    flat = {str(name): _flat_column(column) for name, column in columns.items()}
    graphs = [
        name
        for name, column in flat.items()
        if len(column) and all(isinstance(cell, RGraph) for cell in column)
    ]
    if graphs:
        return _named_graphs(flat, graphs)
    labelled = {name: own for name, own in flat.items() if isinstance(own, _Labelled)}
    flat |= {name: np.asarray(own) for name, own in labelled.items()}
    # Long columns of text stay as they are, with equal cells as one string.
    texts = {x: own for x, own in flat.items() if type(own) is np.ndarray and own.dtype == object}
    flat |= {name: np.zeros(len(own), bool) for name, own in texts.items()}
    frame = rdata.conversion.DEFAULT_CLASS_MAP["data.frame"](flat, attributes)
    for name, own in texts.items():
        frame[name] = pd.Series(own, frame.index, object, copy=False)
    if labelled:
        frame.attrs[VALUE_LABELS] = {name: own.value_labels for name, own in labelled.items()}
    return frame


def _flat_column(column: Any) -> Any:
    """A column with one dimension. One that is a list or a matrix gets a list in each cell."""
    column = [*column.values()] if isinstance(column, Mapping) else without_names(column)
    if not isinstance(column, list) and np.ndim(column) == 1:
        return column
    cells = column.to_numpy() if isinstance(column, pd.DataFrame) else column
    lists = np.fromiter((x.tolist() if hasattr(x, "tolist") else x for x in cells), object)
    return pd.arrays.NumpyExtensionArray(lists)  # rdata takes a plain array for text


def _named_graphs(columns: Mapping[str, Any], graphs: list[str]) -> dict[str, Any]:
    """The ``graphs`` columns as mappings, keyed by the first column that tells the rows apart."""
    n = len(columns[graphs[0]])
    texts = ([*map(cell_text, column)] for name, column in columns.items() if name not in graphs)
    labels = next((text for text in texts if len(set(text) - {""}) == n), numbered(n))
    by_column = {name: dict(zip(labels, columns[name], strict=True)) for name in graphs}
    return by_column if len(by_column) > 1 else by_column[graphs[0]]
