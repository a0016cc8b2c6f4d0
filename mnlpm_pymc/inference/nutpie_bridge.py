"""Present the compiled density to nutpie as one of its own compiled models."""

import dataclasses
from typing import Any

from nutpie.compile_pymc import CompiledPyMCModel

from ..kernels.density.callbacks import density_callback, record_callback
from ..kernels.jit import Floats


def as_nutpie_model(plan: Any, start: Floats) -> Any:
    """A model with one flat variable, ``point``, whose chain starts at ``start``.

    nutpie's public route for a foreign density calls into Python at every step. Its class for PyMC
    models takes C functions instead. The class gains and loses bookkeeping fields between
    releases, so those not named here are left empty.
    """
    size = start.size
    known = {
        "compiled_logp_func": density_callback,
        "compiled_expand_func": record_callback,
        "initial_point_func": lambda seed: start.copy(),
        "user_data": plan,
        "n_expanded": size,
        "shape_info": (["point"], [slice(0, size)], [(size,)]),
        "_n_dim": size,
        "_shapes": {"point": (size,)},
        "_coords": {},
        "dims": {},
    }
    fields = dataclasses.fields(CompiledPyMCModel)
    return CompiledPyMCModel(**{field.name: known.get(field.name) for field in fields})
