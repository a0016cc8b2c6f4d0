"""Each effect, draw by draw."""

from dataclasses import dataclass, replace

import numpy as np

from mnlpm_pymc.analysis.applicability import NotApplicable
from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.analysis.randomness import seeded
from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.model.lazy_draws import LazyDraws

from .changes import Change, changes_of
from .group_slopes import in_new_groups, slope_deviations
from .sampling import sampled_means
from .scales import data_units


@dataclass(frozen=True)
class EffectDraws:
    """Arrays (draw, layer, covariate, group), with one group for the network as a whole.

    The predictions may be for fewer draws than the ``coefficient``. ``sampled`` is the number of
    dyads that they were averaged over, or 0 for all.
    """

    changes: list[Change]
    coefficient: Floats
    without: Floats
    with_: Floats
    sampled: int

    @property
    def difference(self) -> Floats:
        return self.with_ - self.without

    def between(self, first: list[int], second: list[int]) -> "EffectDraws":
        """With the differences between these layers in the place of the layers."""
        arrays = {name: getattr(self, name) for name in ("coefficient", "without", "with_")}
        return replace(self, **{name: x[:, first] - x[:, second] for name, x in arrays.items()})


def coefficients(fit: Fitted) -> Floats:
    """Shape (draw, layer, covariate), in the units of the covariates and of the data."""
    if not fit.spec.covariates:
        raise NotApplicable("This fit has no covariates. Add some with fit(..., covariates=[...]).")
    return fit.draws["beta"] * data_units(fit.spec, fit.index.n_layers)[:, None]


def _predictions(
    fit: Fitted, draws: LazyDraws, changes: list[Change], by_group: bool
) -> tuple[Floats, Floats, int]:
    """``without``, ``with_`` and ``sampled`` of ``EffectDraws``."""
    scenarios = list(dict.fromkeys(own for change in changes for own in change.signs))
    means, sampled = sampled_means(fit, draws, scenarios, by_group)
    mean_in = dict(zip(scenarios, means, strict=True))
    with_ = np.stack([mean_in[change.with_all] for change in changes], axis=2)
    difference = [sum(sign * mean_in[own] for own, sign in c.signs.items()) for c in changes]
    return with_ - np.stack(difference, axis=2), with_, sampled


def effect_draws(fit: Fitted, by: str | None = None) -> EffectDraws:
    """For the whole network, by "group", or for a "new group"."""
    coefficient, changes = coefficients(fit)[..., None], changes_of(fit)
    draws, rng = fit.draws, seeded()
    if by == "new group":
        draws = in_new_groups(fit, rng)
    if by:
        units = data_units(fit.spec, fit.index.n_layers)[:, None, None]
        coefficient = coefficient + slope_deviations(fit, draws) * units
    without, with_, sampled = _predictions(fit, draws, changes, by_group=bool(by))
    if by == "new group":  # each draw borrows the actors and covariates of one group
        turn = rng.random((len(with_), 1, 1, with_.shape[-1]))
        group = np.where(np.isnan(with_), -1, turn).argmax(axis=-1)[..., None]
        without, with_ = (np.take_along_axis(x, group, -1) for x in (without, with_))
        coefficient = coefficient[..., :1]  # every group's are drawn alike
    return EffectDraws(changes, coefficient, without, with_, sampled)
