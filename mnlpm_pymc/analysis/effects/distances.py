"""Whether a covariate runs with the latent distances, so that either could explain the ties."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.analysis.randomness import seeded
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.cells import Cells
from mnlpm_pymc.model.lazy_draws import LazyDraws
from mnlpm_pymc.model.parts.roles import Term
from mnlpm_pymc.model.parts.terms.bilinear import Bilinear
from mnlpm_pymc.model.parts.terms.distance import Distance
from mnlpm_pymc.network.attendance import Mask

_DRAWS, _DYADS = 200, 10_000
#: A covariate runs with the distances if their correlation has one sign in this share of the draws,
#: and is at least this large on average.
SHARE_OF_DRAWS, LEAST_CORRELATION = 0.95, 0.05


def _centered(values: Floats, groups: Integers) -> Floats:
    """Values (..., dyad), less their means in each group."""
    _, codes, sizes = np.unique(groups, return_inverse=True, return_counts=True)
    members = sparse.csr_array((1 / sizes[codes], (codes, np.arange(len(codes)))))
    return values - (members @ values.T)[codes].T


def _correlations(distances: Floats, values: Floats, groups: Integers) -> Floats:
    """Of each draw of ``distances`` (draw, dyad) with ``values`` (dyad,), where those are known.

    It is taken within the ``groups``, unless the values differ only between them.
    """
    known = ~np.isnan(values)
    if not known.any() or np.ptp(values[known]) == 0:
        return np.full(len(distances), np.nan)
    if not known.all():
        distances, values, groups = distances[:, known], values[known], groups[known]
    if _centered(values, groups).std() < 1e-9 * values.std():
        groups = 0 * groups
    distances, values = _centered(distances, groups), _centered(values, groups)
    return distances @ values / (len(values) * values.std() * distances.std(axis=1))


def distance_terms(fit: Fitted, draws: LazyDraws) -> Iterator[tuple[int, Cells, Floats]]:
    """Each layer's place, a random sample of its dyads, and their weighted distances (draw, dyad).

    In the eigenmodel, minus the inner product is the distance. Without positions there are none.
    """
    spec, index = fit.spec, fit.index
    terms: list[Term] = [part for part in spec.terms if isinstance(part, Distance | Bilinear)]
    dyads = index.sample(_DYADS * index.n_layers, seeded())
    dyads = dyads[index.is_offered(dyads)]
    for j in np.unique(dyads[:, 0]).tolist() if terms else ():
        cells = Cells.listed(index.n_actors, dyads[dyads[:, 0] == j])
        yield j, cells, -spec.predictor(draws, cells, terms)


def distance_correlations(fit: Fitted) -> Floats:
    """Of the distances and each covariate, over dyads: (draw, layer, covariate), or NaN."""
    draws = fit.draws.at(fit.spread_samples(_DRAWS))
    out = np.full((draws.n_draws, fit.index.n_layers, len(fit.spec.covariates)), np.nan)
    for j, cells, distances in distance_terms(fit, draws):
        # Where groups have intercepts of their own, a coefficient rests on comparisons within them.
        groups = fit.index.group_codes[cells.source] * bool(fit.spec.group_effects)
        for c, covariate in enumerate(fit.spec.covariates):
            values = covariate.raw(cells.source, cells.target, cells.time)
            out[:, j, c] = _correlations(distances, values, groups)
    return out


def runs_with_distances(correlations: Floats) -> Mask:
    """Whether each of the ``correlations`` (draw, ...) is clear."""
    one_sign = np.maximum((correlations > 0).mean(axis=0), (correlations < 0).mean(axis=0))
    return (one_sign >= SHARE_OF_DRAWS) & (np.abs(correlations.mean(axis=0)) >= LEAST_CORRELATION)
