"""The reports of ``likelihood/reported.py`` in plain PyTensor.

``y`` says whether anybody reported a tie. Its log density is that of the single reports.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pytensor.tensor as pt

from mnlpm_pymc.kernels.compiler.jit import Integers
from mnlpm_pymc.model.parts.roles import Variables
from mnlpm_pymc.model.reporting.answers import N_KINDS
from mnlpm_pymc.model.reporting.rates import RATES, Rates

from .dependent_ties import Reports

_NAMES = [own for x in RATES for own in (f"mu_{x}", f"{x}_effect", f"{x}_beta")]


def reports_at(
    rates: Rates,
    seen: Callable[..., Any],
    variables: Variables,
    table: Integers,
    cells: tuple[Integers, ...],
) -> Reports:
    """Those about some ``cells`` of whole pairs. ``seen`` is ``PairLikelihood.as_seen``."""
    dyads = table[cells]
    names = [name for name in _NAMES if name in variables]
    place, respondents, kinds = rates.answers.about(dyads)
    distinct, which = np.unique(respondents * N_KINDS + kinds, return_inverse=True)
    at = tuple(axis[place] for axis in cells)

    def answered(*given: Any) -> list[Any]:
        values = dict(zip(names, given, strict=True))
        chances = rates.chances(values, *np.divmod(distinct, N_KINDS), pt)
        return [pt.inc_subtensor(pt.zeros(table.shape[:3])[at], pt.log(p)[which]) for p in chances]

    def as_seen(rng: Any, y: Any, *given: Any) -> Any:
        values = {name: own[None] for name, own in zip(names, given, strict=True)}
        return seen(values, dyads, y[None], rng)[0]

    return Reports(
        np.isin(table[..., 0], rates.answers.layers),
        [variables[name] for name in names],
        answered,
        as_seen,
    )
