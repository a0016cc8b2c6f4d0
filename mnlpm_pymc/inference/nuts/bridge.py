"""The compiled density as a nutpie model. Only this file relies on anything private to nutpie."""

import dataclasses
from typing import Any

import numpy as np

from mnlpm_pymc.kernels.callbacks import callbacks
from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.kernels.density import log_density
from mnlpm_pymc.model.density.plan import Plan


def _through_c(plan: Plan, start: Floats) -> Any:
    """nutpie's class for PyMC models takes C functions.

    It gains and loses bookkeeping fields between releases, so those not named here are left empty.
    """
    from nutpie.compile_pymc import CompiledPyMCModel

    (density, record), size = callbacks(plan), start.size
    needed = {
        "compiled_logp_func": density,
        "compiled_expand_func": record,
        "initial_point_func": lambda seed: start.copy(),
        "user_data": plan.words,
        "n_expanded": size,
        "shape_info": (["point"], [slice(0, size)], [(size,)]),
        "_n_dim": size,
        "_shapes": {"point": (size,)},
        "_coords": {},
        "dims": {},
    }
    empty = {field.name: None for field in dataclasses.fields(CompiledPyMCModel)}
    return CompiledPyMCModel(**empty | needed)


def _through_python(plan: Plan, start: Floats) -> Any:
    """nutpie's documented route for a foreign density, which takes the GIL at every step."""
    from nutpie.compiled_pyfunc import from_pyfunc

    def density(point: Floats) -> tuple[float, Floats]:
        grad = np.empty(point.size)
        return log_density(plan, np.array(point), grad), grad

    def record(point: Floats) -> dict[str, Floats]:
        plan.fields["iterations"][0] += 1
        return {"point": np.array(point)}

    return from_pyfunc(
        start.size,
        lambda: density,
        lambda *seeds: record,
        [np.dtype(float)],
        [start.shape],
        ["point"],
        make_initial_point_fn=lambda seed: start.copy(),
    )


def as_nutpie_model(plan: Plan, start: Floats) -> Any:
    """A model with one flat variable, ``point``, whose chain starts at ``start``.

    The caller keeps ``plan`` alive for as long as the chain runs.
    """
    try:
        return _through_c(plan, start)
    except (ImportError, TypeError):  # the class has moved, or has other fields
        return _through_python(plan, start)
