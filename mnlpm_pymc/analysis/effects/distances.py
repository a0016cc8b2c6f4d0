"""Whether a covariate runs with the latent distances, so that either could explain the ties."""

import numpy as np

from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.analysis.randomness import seeded
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.cells import Cells
from mnlpm_pymc.model.parts.terms.bilinear import Bilinear
from mnlpm_pymc.model.parts.terms.distance import Distance

_DRAWS, _DYADS = 200, 10_000
#: A covariate runs with the distances if their correlation has one sign in this share of the draws,
#: and is at least this large on average.
SHARE_OF_DRAWS, LEAST_CORRELATION = 0.95, 0.05


def _correlations(distances: Floats, values: Floats) -> Floats:
    """Of each draw of ``distances`` (draw, dyad) with ``values`` (dyad,), where those are known."""
    known = ~np.isnan(values)
    if not known.any() or np.ptp(values[known]) == 0:
        return np.full(len(distances), np.nan)
    if not known.all():
        distances, values = distances[:, known], values[known]
    values = values - values.mean()
    return distances @ values / (len(values) * values.std() * distances.std(axis=1))


def distance_correlations(fit: Fitted) -> Floats:
    """Each covariate's correlation over dyads with the distances, shape (draw, layer, covariate).

    In the eigenmodel, minus the inner product is the distance. Without positions it is NaN.
    """
    spec, index = fit.spec, fit.index
    draws = fit.draws.at(fit.spread_samples(_DRAWS))
    out = np.full((draws.n_draws, index.n_layers, len(spec.covariates)), np.nan)
    if not (terms := [part for part in spec.terms if isinstance(part, Distance | Bilinear)]):
        return out
    dyads: Integers = index.sample(_DYADS * index.n_layers, seeded())
    dyads = dyads[index.is_offered(dyads)]
    for j in np.unique(dyads[:, 0]):
        cells = Cells.listed(index.n_actors, dyads[dyads[:, 0] == j])
        distances = -spec.predictor(draws, cells, list(terms))
        for c, covariate in enumerate(spec.covariates):
            values = covariate.raw(cells.source, cells.target, cells.time)
            out[:, j, c] = _correlations(distances, values)
    return out


def runs_with_distances(correlations: Floats) -> Floats:
    """Whether each of the ``correlations`` (draw, ...) is clear."""
    one_sign = np.maximum((correlations > 0).mean(axis=0), (correlations < 0).mean(axis=0))
    return (one_sign >= SHARE_OF_DRAWS) & (np.abs(correlations.mean(axis=0)) >= LEAST_CORRELATION)
