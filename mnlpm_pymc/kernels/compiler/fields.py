"""Declared fields: a class whose annotations say what a kernel reads from a bundle.

The annotations are ``float``, ``int``, ``bool``, ``Floats``, ``Singles``, ``Integers``, or one of
the three below. Those tell the code that shares tiles between threads what a stage writes to.
"""

import functools
from collections.abc import Mapping
from typing import Annotated, Any, get_type_hints

import numpy as np

from .bundle import Bundle
from .jit import Floats, Integers, Singles

#: Written and read again within one tile.
Scratch = Annotated[Singles, "scratch"]
#: Added to on every tile. The ``finish`` stage reads and clears it.
Sums = Annotated[Singles, "sums"]
#: The derivative by an actor table or a pair table, (channel, slot), which tiles add to.
TableSums = Annotated[Singles, "table sums"]

_DTYPES = {Floats: np.float64, Integers: np.integer}


@functools.cache
def declared(fields: type) -> dict[str, Any]:
    """Each field's annotation, by its name."""
    return get_type_hints(fields, include_extras=True)


def declared_as(fields: type, *kinds: Any) -> list[str]:
    return [name for name, kind in declared(fields).items() if kind in kinds]


def _checked(fields: type, name: str, kind: Any, available: Mapping[str, Any]) -> Any:
    where = f"{fields.__module__} declares the field {name!r}"
    if name not in available:
        raise LookupError(
            f"{where}, which nothing provides. It must be a hyperparameter, a block, a table, or "
            "an entry in the result of some part's bind()."
        )
    if kind in (float, int, bool):
        return kind(available[name])
    array, dtype = np.asarray(available[name]), _DTYPES.get(kind, np.float32)
    if not array.ndim or not np.issubdtype(array.dtype, dtype):
        raise TypeError(
            f"{where} as an array of {dtype.__name__}, and got {array.dtype} {array.shape}."
        )
    return array


def bundle_of(fields: type, available: Mapping[str, Any]) -> Bundle:
    """The declared ``fields``, out of all that are ``available``."""
    kinds = declared(fields)
    return Bundle(**{name: _checked(fields, name, kinds[name], available) for name in kinds})
