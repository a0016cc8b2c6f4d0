"""Vectors, matrices and data frames of a list, as attributes of a network's actors."""

from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.files.labels import is_counting
from mnlpm_pymc.files.records import Part
from mnlpm_pymc.files.tables.table import Table, cell_text
from mnlpm_pymc.files.values import quiet


def _as_table(name: str, value: Any) -> pd.DataFrame | None:
    """A vector, a matrix or a data frame as columns, indexed by any names that its rows have."""
    if isinstance(value, pd.DataFrame):
        table = Table.stored("", value)
        columns = {str(x): table.attribute(k) for k, x in enumerate(table.names)}
        return pd.DataFrame(columns).set_axis(value.index) if columns else None
    if getattr(value, "ndim", 0) not in (1, 2) or hasattr(value, "tocoo"):
        return None
    if labels := getattr(value, "value_labels", None):
        column = Table.stored("", pd.DataFrame({name: np.asarray(value)}), {name: labels})
        return column.attribute(0).to_frame(name)
    table = pd.DataFrame(value.to_pandas() if hasattr(value, "dims") else value)
    table = table.apply(lambda x: quiet(x.to_numpy()) if x.dtype == float else x)
    if value.ndim == 1:
        return table.set_axis([name], axis=1)
    first = int(isinstance(table.columns, pd.RangeIndex))
    return table.rename(
        columns=lambda x: f"{name} {x + 1 if first else x}" if str(x).isdecimal() else str(x)
    )


def actor_columns(name: str, value: Any, part: Part) -> pd.DataFrame | None:
    """The attributes that a member gives the part's actors, or None if it does not fit them.

    Rows are matched by their names, or else taken in order.
    """
    table = _as_table(name, value)
    if table is None:
        return None
    n, actors = len(part.actors), pd.Index([*map(str, part.actors)])
    rows = pd.Index([*map(cell_text, table.index)])
    if part.labelled and not is_counting(list(rows)):
        if not (rows.is_unique and actors.isin(rows).sum() * 2 > min(n, len(rows))):
            return None
        return table.set_axis(rows).reindex(actors).reset_index(drop=True)
    modes = np.zeros(n, int) if part.modes is None else part.modes
    fitting = [
        own for own in map(np.flatnonzero, (modes == 0, modes == 1)) if len(own) == len(rows)
    ]
    if len(fitting) != 1 or not part.ordered:
        return None
    return table.set_axis(fitting[0]).reindex(range(n))
