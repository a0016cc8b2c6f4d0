"""Present the compiled density to nutpie as one of its own compiled models."""

import dataclasses
from typing import Any

from numba import typeof, types
from nutpie.compile_pymc import CompiledPyMCModel

from ..kernels.density import nutpie_density, nutpie_record
from ..kernels.jit import Floats, callback
from .target import Plan

_SIZE, _DOUBLES = types.uint64, types.CPointer(types.float64)


def as_nutpie_model(plan: Plan, start: Floats) -> Any:
    """A model with one flat variable, ``point``, whose chain starts at ``start``.

    nutpie's public route for a foreign density calls into Python at every step. Its class for PyMC
    models takes C functions instead. The class gains and loses bookkeeping fields between
    releases, so those not named here are left empty.
    """
    size, arrays = start.size, (_DOUBLES, _DOUBLES)
    density = types.int64(_SIZE, _DOUBLES, *arrays, typeof(plan))
    record = types.int64(_SIZE, _SIZE, *arrays, typeof(plan))
    known = {
        "compiled_logp_func": callback(nutpie_density, density),
        "compiled_expand_func": callback(nutpie_record, record),
        "initial_point_func": lambda seed: start.copy(),
        "user_data": plan.words,
        "logp_func": plan,  # never called: it keeps alive the arrays that the words point to
        "n_expanded": size,
        "shape_info": (["point"], [slice(0, size)], [(size,)]),
        "_n_dim": size,
        "_shapes": {"point": (size,)},
        "_coords": {},
        "dims": {},
    }
    fields = dataclasses.fields(CompiledPyMCModel)
    return CompiledPyMCModel(**{field.name: known.get(field.name) for field in fields})
