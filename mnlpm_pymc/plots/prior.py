"""The prior on tie probabilities."""

import numbers
from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy.special import ndtr

from ..analysis.fitted import read_fit
from ..kernels.jit import Floats
from ..model.specification import Specification
from ..model.validation import check_count
from ..network.multilayer import MultilayerNetwork
from .colors import BLUE
from .panels import Grid, Target, one_or_all, panels, tidy, title

_ACTORS, _LAYERS = 4, 5  # the marginal prior of one dyad does not depend on them


def _blank(directed: bool) -> MultilayerNetwork:
    return MultilayerNetwork(np.zeros((_LAYERS, _ACTORS, _ACTORS)), directed=directed)


def _prior_probabilities(
    network: MultilayerNetwork, spec: Specification, draws: int, rng: np.random.Generator
) -> Floats:
    """Tie probabilities of a few dyads in each prior draw of the model's own graph."""
    import pymc as pm

    from ..model.build import declare

    with pm.Model(model=None) as model:
        predictor = declare(network, spec, model)["predictor"]
        some = predictor[pm.DiscreteUniform.dist(0, network.n_observed - 1, size=30)]
    # Too few draws to repay a compilation.
    return ndtr(pm.draw(some, draws=draws, random_seed=rng, mode="FAST_COMPILE")).ravel()


def _models(K: Any, options: dict[str, Any]) -> list[tuple[MultilayerNetwork, Specification]]:
    if isinstance(K, numbers.Number | str | list | tuple | range | np.ndarray):
        if options.get("covariates") is not None:
            raise ValueError("Covariates belong to a network. Pass plot_prior a fit that has them.")
        network = _blank(directed=False)
        each: list[Any] = list(K) if isinstance(K, Iterable) and not isinstance(K, str) else [K]
        if not each:
            raise ValueError("K is empty. Give at least one dimension, as in K=[2, 3].")
        return [(network, Specification.create(network, k, **options)) for k in each]
    fit = read_fit(K)
    if options:
        raise ValueError(f"A fit has its own priors. Leave out {', '.join(options)}, or pass K.")
    return [(fit.network if fit.spec.covariates else _blank(fit.spec.directed), fit.spec)]


def plot_prior(
    K: Any = 2, *, draws: int = 1000, random_seed: Any = 0, ax: Target = None, **options: Any
) -> Any:
    """Draw a histogram of the probability of a tie under the prior.

    Parameters
    ----------
    K : int, sequence of int, or the result of a fit
        One panel for each K, or the prior of the model that was fitted.
    draws : int
        Prior draws of the whole model. Each gives the probabilities of 30 dyads.
    random_seed : int or numpy.random.Generator, optional
    ax : Axes, array of Axes or empty Figure, optional
    **options
        ``priors`` and the other options of :func:`build_model`, apart from ``covariates``.

    Returns
    -------
    Axes, or an array of them
    """
    models, rng = _models(K, options), np.random.default_rng(random_seed)
    draws = check_count("draws", draws)
    width = 4.5 if len(models) == 1 else 2.6
    axes = panels(ax, len(models), Grid(width, 0.65 * width, 3, across=0.5, down=0.85))
    for k, (panel, (network, spec)) in enumerate(zip(axes, models, strict=True)):
        values = _prior_probabilities(network, spec, draws, rng)
        panel.hist(values, bins=20, range=(0, 1), density=True, color=BLUE, edgecolor="white")
        panel.set_xlim(0, 1)
        tidy(panel, "Probability of a tie", "" if k % 3 else "Prior density")
        title(panel, ", ".join([f"K={spec.K}", *spec.extensions]))
    return one_or_all(axes)
