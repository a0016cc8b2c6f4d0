"""What relies on PyMC's inner workings. If those change, each has a result that is still right.

PyMC 5's ``sample_posterior_predictive`` adds the observed variables to the model's very list of
them, after which the model holds each twice and has no log density.

PyMC also asks a variable for its log density in one way, whatever that is for. Only the names of
the functions that are asking tell the purposes apart.
"""

import sys
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import pymc as pm

try:
    from pymc.util import treelist
except ImportError:  # then the list is of another kind, and is left as it is
    treelist = list


class _ObservedOnce(treelist):
    """A model's ``observed_RVs``, which ``+=`` leaves as they are."""

    def __iadd__(self, others: Iterable[Any]) -> list[Any]:
        return list(dict.fromkeys([*self, *others]))


def observe_once() -> None:
    """Guard the active model and those around it, where their lists are of the expected kind."""
    model = pm.modelcontext(None)
    while model is not None and pm.__version__.startswith("5."):
        with suppress(TypeError):
            model.observed_RVs.__class__ = _ObservedOnce  # in place, since submodels write to it
        model = model.parent


def _is_asked_by(*functions: str) -> bool:
    frame: Any = sys._getframe()
    while frame and not (
        frame.f_code.co_name in functions
        and frame.f_globals.get("__name__", "").startswith(("pymc.", "nutpie."))
    ):
        frame = frame.f_back
    return frame is not None


def needs_pointwise_terms() -> bool:
    """Whether ``pm.compute_log_likelihood`` is asking. If that goes unnoticed, it gets a total."""
    return _is_asked_by("compute_log_density")


def needs_plain_graph() -> bool:
    """Whether the log density is for second derivatives, or for nutpie under JAX."""
    return _is_asked_by("d2logp", "_compile_pymc_model_jax")
