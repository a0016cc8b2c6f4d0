"""Updates of what a new actor brings apart from its own variables: pair effects and cutoffs."""

from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Integers
from mnlpm_pymc.model.likelihood.choices import Choices

from .likelihood import Likelihood
from .newcomer import accepted
from .ties import single

#: How much of a pair effect each proposal keeps. The rest comes from its prior.
_KEPT = (0.0, 0.8, 0.98)
_CUTOFF_PROPOSALS = 6


def update_pair_effects(own: Likelihood, cells: list[Any], rng: np.random.Generator) -> None:
    scene, now = own.scene, own.by_partner(cells)
    for kept in _KEPT:
        before: Any = own.pair_effects
        noise = scene.values["pair_scale"] * rng.standard_normal(before.shape)
        own.pair_effects = single(kept * before + (1 - kept**2) ** 0.5 * noise)
        taken = accepted((then := own.by_partner(cells)) - now, rng)
        own.pair_effects, now = (
            np.where(taken, own.pair_effects, before),
            np.where(taken, then, now),
        )
    scene.values["pair_effect"][:, scene.pair_places(own.pairs)] = np.asarray(own.pair_effects).T


def update_cutoffs(
    own: Likelihood, cells: list[Any], choices: Choices, rows: Integers, rng: np.random.Generator
) -> None:
    """For these rows of one sender. Each pair's likelihood is linear in a row's ``passed``."""
    scene, actor = own.scene, own.pairs.actor
    cutoffs, x = scene.values["choice_cutoff"], own.predictor(cells)[0][:, own.binary]
    for layer in np.unique(choices.layer[rows]):
        j = np.searchsorted(np.arange(scene.network.n_layers)[own.binary], layer)
        slopes = own.coupled.terms(x, True)[2][j]
        for row in rows[choices.layer[rows] == layer]:
            time = choices.actor[row] // scene.network.n_actors
            unnamed = own.pairs.y[0, layer, time] == 0
            offers = rng.random((_CUTOFF_PROPOSALS, len(cutoffs)))
            change = single(choices.passed(offers, row)) - scene.passed[layer, time, actor]
            ratios = np.maximum(1 + change[:, None] * slopes[time, unnamed], 1e-30)
            now = np.zeros(len(cutoffs))
            for offer, then in zip(offers, own.weights[unnamed] @ np.log(ratios), strict=True):
                taken = accepted(then - now, rng)
                cutoffs[taken, row], now[taken] = offer[taken], then[taken]
            scene.passed[layer, time, actor] = choices.passed(cutoffs[:, row], row)
        own.coupled.set_passed(own.passed())
