"""The prior on tie probabilities."""

import numbers
import textwrap
from collections.abc import Iterable
from typing import Any

import numpy as np

from mnlpm_pymc.analysis.fitted import Fitted, read_fit
from mnlpm_pymc.choices import listing
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.density.vector import Vector
from mnlpm_pymc.model.lazy_draws import LazyDraws
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.model.validation import check_count
from mnlpm_pymc.network.dyads import upper
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.notices import warn

from .colors import BLUE
from .panels import Grid, Target, one_or_all, panels, tidy, title
from .terms import model_terms

_ACTORS, _LAYERS = 4, 5
_DYADS, _BINS = 30, 20
#: Parameter values held at once, and the draws that share one choice of dyads.
_VALUES, _SHARING = 5_000_000, 20


def _empty_network(directed: Any, n_layers: int = _LAYERS) -> MultilayerNetwork:
    return MultilayerNetwork(np.zeros((n_layers, _ACTORS, _ACTORS)), directed=directed)


def _network_for_prior(fit: Fitted) -> MultilayerNetwork:
    """A small empty network with the same prior, or the fit's own if the prior depends on it."""
    own = "covariates", "max_choices", "separate_components", "families", "n_rows", "moments"
    if any(getattr(fit.spec, name) for name in (*own, "group_effects")):
        return fit.network
    return _empty_network(fit.network.summary()["directed"].tolist(), fit.network.n_layers)


def _some_dyads(network: MultilayerNetwork, rng: np.random.Generator) -> Integers:
    """Dyads of two senders. Under a cap, each further sender would cost a whole row of pairs."""
    n = network.n_actors
    source = np.resize(rng.integers(network.n_rows or n, size=2), _DYADS)
    target = (source + rng.integers(1, n, size=_DYADS)) % n
    if network.bipartite:
        target = rng.integers(network.n_rows, n, size=_DYADS)
    dyads = np.column_stack([rng.integers(network.n_layers, size=_DYADS), source, target])
    dyads = dyads if network.directed else upper(dyads)
    if network.times:
        return network._index.at_time(dyads, int(rng.integers(network.n_times)))
    return dyads


def _prior_probabilities(
    network: MultilayerNetwork, spec: Specification, draws: int, rng: np.random.Generator
) -> Floats:
    """Tie probabilities of a few dyads, given no other tie, in each draw of the model's prior."""
    import pymc as pm

    from mnlpm_pymc.model.graph.scope import Scope

    with pm.Model(model=None) as model:
        scope = Scope(model, network, False, spec.dims_of, spec.coordinates(network))
        scope.declare(spec.prior_parts)
    unfitted, found = Fitted(network, spec, {}), []
    step = max(1, _VALUES // Vector(network, spec).size)
    for start in range(0, draws, step):
        size = min(step, draws - start)
        # Too few draws to repay a compilation.
        drawn = pm.draw([*scope.values.values()], size, random_seed=rng, mode="FAST_COMPILE")
        batch = {n: v if size > 1 else v[None] for n, v in zip(scope.values, drawn, strict=True)}
        for first in range(0, size, _SHARING):
            values = LazyDraws(batch.__getitem__, batch).at(slice(first, first + _SHARING))
            chances = unfitted.chances(_some_dyads(network, rng), values, given=False)
            found += [chance[~np.isnan(chance)] for _, chance in chances]
    return np.concatenate(found)


def _axis_end(values: Floats) -> float:
    """The upper limit of the x axis: 1, or less if nearly all values are in the first bars."""
    most = float(np.quantile(values, 0.95))
    return 2 * most if 0 < most < 2 / _BINS else 1.0


def _models(K: Any, options: dict[str, Any]) -> list[tuple[MultilayerNetwork, Specification]]:
    if isinstance(K, numbers.Number | str | list | tuple | range | np.ndarray):
        if options.get("covariates") is not None:
            raise ValueError("Covariates belong to a network. Pass plot_prior a fit that has them.")
        if options.get("max_choices") is not None:
            raise ValueError(
                "What max_choices does to a tie's probability depends on the number of actors. "
                "Pass plot_prior a fit that has the cap."
            )
        network = _empty_network(directed=bool(options.get("reciprocity")))
        each: list[Any] = list(K) if isinstance(K, Iterable) and not isinstance(K, str) else [K]
        if not each:
            raise ValueError("K is empty. Give at least one dimension, as in K=[2, 3].")
        return [(network, Specification.create(network, k, **options)) for k in each]
    fit = read_fit(K)
    if options:
        raise ValueError(f"A fit has its own priors. Leave out {', '.join(options)}, or pass K.")
    if replaced := [name for name in fit.changes.replaced if name != "y"]:
        warn(
            f"In PyMC, {listing(replaced)} had been fixed or replaced. This is the prior of the "
            "model as it was built. Use pm.sample_prior_predictive on the changed model.",
            UserWarning,
        )
    return [(_network_for_prior(fit), fit.spec)]


def plot_prior(
    K: Any = 2, *, draws: int = 1000, random_seed: Any = 0, ax: Target = None, **options: Any
) -> Any:
    """Draw a histogram of the probability of a tie under the prior.

    It is the probability with which the model simulates a tie, so it includes what reciprocity,
    pair effects and a cap on choices do to it.

    Parameters
    ----------
    K : int, sequence of int, or the result of a fit
        One panel for each K, or the prior of the model that was fitted.
    draws : int
        Prior draws of the whole model. Each gives the probabilities of 30 dyads.
    random_seed : int or numpy.random.Generator, optional
    ax : Axes, array of Axes or empty Figure, optional
    **options
        ``priors`` and the other options of :func:`build_model`, apart from ``covariates`` and
        ``max_choices``. The model has five layers, which are directed if it has ``reciprocity``.

    Returns
    -------
    Axes, or an array of them
    """
    models, rng = _models(K, options), np.random.default_rng(random_seed)
    draws = check_count("draws", draws)
    width = 4.5 if len(models) == 1 else 2.6
    titles = [textwrap.wrap(", ".join(model_terms(spec)), int(13 * width)) for _, spec in models]
    room = 0.17 * max(map(len, titles))
    grid = Grid(width, 0.65 * width, 3, top=0.18 + room, across=0.5, down=0.68 + room)
    axes = panels(ax, len(models), grid)
    for k, (panel, (network, spec)) in enumerate(zip(axes, models, strict=True)):
        values = _prior_probabilities(network, spec, draws, rng)
        top = _axis_end(values) if spec.max_choices else 1.0
        weights = np.full(values.size, _BINS / top / values.size)
        panel.hist(values, _BINS, range=(0, top), weights=weights, color=BLUE, edgecolor="white")
        panel.set_xlim(0, top)
        beyond = f" ({np.mean(values > top):.0%} lie further right)" if top < 1 else ""
        tidy(panel, f"Probability of a tie{beyond}", "" if k % 3 else "Prior density")
        title(panel, "\n".join(titles[k]))
    return one_or_all(axes)
