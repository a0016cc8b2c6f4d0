"""The offered dyads that predictions are averaged over: all, or a sample with weights."""

import numpy as np

from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.analysis.randomness import seeded
from mnlpm_pymc.analysis.subsets.weighted import WeightedDyads
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.network.dyads import second_arcs


def offered_dyads(fit: Fitted, most: int, by_group: bool = False) -> tuple[Integers, Floats]:
    """About ``most`` dyads (n, 3) at most, and how many each stands for.

    They are observed or not, and have a value of every covariate. ``by_group`` gives each group a
    sample of its own.
    """
    index = fit.index
    if index.n_listed <= most:
        dyads, weights = index.listed(), np.ones(index.n_listed)
    else:
        choose = WeightedDyads.of_each_group if by_group else WeightedDyads.offered
        sample = choose(fit, most, seeded())
        dyads, weights = sample.dyads, sample.weights
    kept = index.is_offered(dyads) & ~second_arcs(dyads, fit.spec.undirected_layers)
    kept &= ~np.isnan(fit.predictor(fit.draws.at(slice(1)), dyads)[0])
    return dyads[kept], weights[kept]
