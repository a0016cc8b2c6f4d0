"""Attributes of pairs, such as distances, which a network keeps for use as covariates."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .families import Floats


def read_pair_attributes(given: Any, shape: tuple[int, int], n_times: int) -> dict[str, Floats]:
    """Read-only copies of arrays (source, target), or (time, source, target) if there are times."""
    tables = {}
    for name, values in dict(given or {}).items():
        table = np.array(values, float)
        if table.shape not in (shape, (n_times, *shape)):
            raise ValueError(
                f"The pair attribute {name!r} has shape {table.shape}. Give {shape}, or that for "
                "each wave."
            )
        table[~np.isfinite(table)] = np.nan
        table.flags.writeable = False
        tables[str(name)] = table
    return tables


def at_waves(tables: Mapping[str, Floats], waves: Any) -> dict[str, Floats]:
    """The attributes at a list of waves, or without times at one."""
    return {name: table[waves] if table.ndim == 3 else table for name, table in tables.items()}


def same_pair_attributes(one: Mapping[str, Floats], other: Mapping[str, Floats]) -> bool:
    return one.keys() == other.keys() and all(
        np.array_equal(table, other[name], equal_nan=True) for name, table in one.items()
    )


def pair_attributes_to_json(tables: Mapping[str, Floats]) -> dict[str, Any]:
    """Nested lists, with None for what is unknown."""
    return {name: np.ma.masked_invalid(table).tolist() for name, table in tables.items()}
