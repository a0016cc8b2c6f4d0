"""A guard that relies on how PyMC 5 keeps a model's variables.

PyMC 5's ``sample_posterior_predictive`` adds the observed variables to the model's very list of
them, after which the model holds each twice and has no log density.
"""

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
