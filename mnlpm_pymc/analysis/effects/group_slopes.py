"""The groups' own slopes, and those of a further group."""

from typing import Any

import numpy as np

from mnlpm_pymc.analysis.applicability import NotApplicable
from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.model.lazy_draws import LazyDraws
from mnlpm_pymc.model.parts.terms.group_effects import GroupEffects


def group_labels(fit: Fitted) -> list[Any]:
    if not (groups := fit.network.groups):
        raise NotApplicable(
            "by='group' needs a network with groups. Read it with within=, which names each "
            "actor's group, and fit it with group_effects=."
        )
    return [groups[members[0]] for members in fit.index.group_members]


def _by_covariate(fit: Fitted, varying: Floats, otherwise: float) -> Floats:
    """Values (..., varying covariate) as (..., covariate)."""
    out = np.full((*varying.shape[:-1], len(fit.spec.covariates)), otherwise)
    out[..., list(fit.spec.group_effects.varying)] = varying
    return out


def slope_deviations(fit: Fitted, draws: LazyDraws) -> Floats:
    """Shape (draw, layer, covariate, group). It is 0 for a slope that all groups share."""
    if "group_slope" not in draws.names:
        return np.zeros((1, 1, 1, len(fit.index.group_members)))
    return _by_covariate(fit, draws["group_slope"], 0.0).swapaxes(2, 3)


def slope_spreads(fit: Fitted) -> Floats | None:
    """If any vary, their standard deviations (draw, layer, covariate). A shared one has NaN."""
    spreads = fit.draws.get("group_slope_sd")
    return None if spreads is None else _by_covariate(fit, spreads, np.nan)


def in_new_groups(fit: Fitted, rng: np.random.Generator) -> LazyDraws:
    """The draws, with each group's deviations replaced by those of a further group like it."""
    part = next((own for own in fit.spec.terms if isinstance(own, GroupEffects)), None)
    if part is None:
        raise NotApplicable(
            "by='new group' needs a model of how groups differ. Fit a network that has groups "
            "with group_effects=True, or with the names of the covariates whose slopes vary."
        )
    new = part.drawn_anew(fit.draws, rng)
    return LazyDraws(lambda name: new[name] if name in new else fit.draws[name], fit.draws.names)
