"""The table of actor attributes: matching it to the actors, and its form in JSON."""

import datetime as dt
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.labels import Labels, as_labels
from mnlpm_pymc.files.limits import too_deep
from mnlpm_pymc.notices import warn


def align_attributes(attributes: Any, actors: Labels) -> pd.DataFrame:
    """Return a private table with one row per actor, in the actors' order.

    Rows are matched by the index, or by a column named ``actor``. Without labels of either kind
    they are taken in order.
    """
    index = pd.Index(actors, name="actor")
    if attributes is None:
        return pd.DataFrame(index=index)
    if not isinstance(attributes, pd.DataFrame | pd.Series | Mapping):
        raise TypeError(
            "attributes must be a DataFrame indexed by actor or a mapping from name to values, "
            f"not {type(attributes).__name__}."
        )
    frame = pd.DataFrame(attributes).copy()
    if isinstance(frame.index, pd.RangeIndex) and frame.index.name is None:
        if "actor" in frame.columns:
            frame = frame.set_index("actor")
        elif len(frame) == len(actors) and set(frame.index) != set(actors):
            frame.index = index
    if frame.shape[1] == 0:
        return pd.DataFrame(index=index)
    frame.columns = pd.Index(as_labels([str(name) for name in frame.columns], "attribute"))
    frame.index = pd.Index(as_labels(frame.index, "actor"))
    strangers = frame.index[~frame.index.isin(index)]
    if len(strangers):
        raise ValueError(
            f"attributes has rows for {listing(strangers.tolist())}, which are not among the "
            f"actors ({listing(actors, 3)}). Index it by the actors' labels."
        )
    frame = frame.reindex(index)
    for name in frame.columns[frame.dtypes == np.dtype(object)]:
        try:
            _encode(frame[name].tolist())
        except RecursionError:
            raise too_deep(f"Attribute {name!r}", "Give it plain values.") from None
        except TypeError as error:
            warn(f"Attribute {name!r} holds {error} objects, which are kept as text.")
            frame[name] = frame[name].map(str, na_action="ignore")
    return frame


def same_attributes(one: pd.DataFrame, other: pd.DataFrame) -> bool:
    """Whether two aligned tables have the same values and gaps, whatever their dtypes."""

    def content(frame: pd.DataFrame) -> dict[str, Any]:
        plain = frame.astype(object).where(frame.notna(), None)
        return {name: _encode(plain[name].tolist()) for name in plain.columns}

    return content(one) == content(other)


def attributes_to_json(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """One entry per column, with its name, dtype and values."""
    return [{"name": name, **_column_to_json(frame[name])} for name in frame.columns]


def attributes_from_json(columns: list[dict[str, Any]], actors: Labels) -> pd.DataFrame:
    """Undo `attributes_to_json`."""
    frame = pd.DataFrame({column["name"]: _column_from_json(column) for column in columns})
    return frame.set_axis(pd.Index(actors)) if columns else pd.DataFrame(index=pd.Index(actors))


def _column_to_json(column: pd.Series) -> dict[str, Any]:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return {
            "dtype": "category",
            "categories": _column_to_json(column.cat.categories.to_series()),
            "ordered": bool(column.cat.ordered),
            "values": column.cat.codes.tolist(),
        }
    values = column.tolist()
    if column.dtype != object:
        values = [None if gap else v for v, gap in zip(values, column.isna(), strict=True)]
    return {"dtype": str(column.dtype), "values": _encode(values)}


def _column_from_json(column: Mapping[str, Any]) -> pd.Series:
    if column["dtype"] == "category":
        categories = pd.Index(_column_from_json(column["categories"]))
        return pd.Series(pd.Categorical.from_codes(column["values"], categories, column["ordered"]))
    values = pd.Series(_decode(column["values"]), dtype=object)
    if column["dtype"] == "str":  # pandas 2 has no such dtype, and would write out "None"
        return values.astype("str").where(values.notna())
    return values.astype(column["dtype"])


def _encode(value: Any) -> Any:
    """JSON's own values stand for themselves; any other is a one-entry object, {kind: content}."""
    if value is pd.NA or value is pd.NaT:
        return {"missing": str(value)}
    if isinstance(value, np.number | np.bool_ | np.str_):
        value = value.item()
    match value:
        case float() if not math.isfinite(value):
            return {"float": str(value)}
        case None | bool() | int() | float() | str():
            return value
        case list():
            return [_encode(item) for item in value]
        case tuple():
            return {"tuple": _encode(list(value))}
        case np.ndarray():
            return {"array": _encode(value.tolist())}
        case dict():
            return {"dict": _encode([list(item) for item in value.items()])}
        case dt.datetime():
            return {"datetime": value.isoformat()}
        case dt.date():
            return {"date": value.isoformat()}
        case dt.timedelta():
            return {"timedelta": pd.Timedelta(value).isoformat()}
        case pd.Period():
            return {"period": [str(value), value.freqstr]}
        case pd.Interval():
            return {"interval": _encode([value.left, value.right, value.closed])}
    raise TypeError(type(value).__name__)


_DECODERS: dict[str, Any] = {
    "missing": lambda name: pd.NaT if name == "NaT" else pd.NA,
    "float": float,
    "tuple": tuple,
    "array": np.array,
    "dict": dict,
    "datetime": pd.Timestamp,
    "date": dt.date.fromisoformat,
    "timedelta": pd.Timedelta,
    "period": lambda parts: pd.Period(*parts),
    "interval": lambda parts: pd.Interval(*parts),
}


def _decode(value: Any) -> Any:
    if isinstance(value, list):
        return [_decode(item) for item in value]
    if isinstance(value, dict):
        ((kind, content),) = value.items()
        return _DECODERS[kind](_decode(content))
    return value
