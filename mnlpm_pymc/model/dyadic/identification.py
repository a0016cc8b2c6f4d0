"""Warnings for coefficients that the data do not settle: collinear and separating covariates.

The priors keep such a model proper, so it is fitted. A large network is judged on a sample.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from mnlpm_pymc.choices import listing
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.cells import Cells
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.notices import joined, warn

from .covariates import Covariate

#: The most values that are worked out for either check, and the limits on its dyads.
_MOST_VALUES, _FEWEST_DYADS, _MOST_DYADS = 2_000_000, 50_000, 250_000
#: The share of a column's variance that the others may leave, for it to count as their sum.
_COLLINEAR = 1e-10
_MOST_NAMED = 5


def _columns(
    covariates: Sequence[Covariate], network: MultilayerNetwork, dyads: Integers
) -> Floats:
    cells = Cells.listed(network.n_actors, dyads)
    return np.array([own.raw(cells.source, cells.target, cells.time) for own in covariates])


def _dependencies(columns: Floats) -> Iterator[tuple[list[int], bool]]:
    """Each collinear set of ``columns`` (column, pair), and whether the intercept is in it."""
    columns = columns[:, np.isfinite(columns).all(axis=0)]
    if columns.shape[1] < 2:
        return
    mean, sd = columns.mean(axis=1), columns.std(axis=1)
    varying = np.flatnonzero(sd > 1e-12 * np.abs(mean))  # a rare one may be 0 in all of a sample
    mean, sd = mean[varying], sd[varying]
    standard = (columns[varying] - mean[:, None]) / sd[:, None]
    correlation, free = standard @ standard.T / columns.shape[1], list[int]()
    for c in range(len(varying)):
        weights = np.linalg.solve(correlation[np.ix_(free, free)], correlation[free, c])
        if 1 - weights @ correlation[free, c] > _COLLINEAR:
            free.append(c)
            continue
        constant = mean[c] / sd[c] - weights @ (mean / sd)[free]
        involved = [k for k, weight in zip(free, weights, strict=True) if abs(weight) > 1e-6]
        yield varying[[*involved, c]].tolist(), abs(constant) > 1e-6 * (1 + abs(mean[c] / sd[c]))


def _separates(ties: Floats, others: Floats, is_count: bool, is_sample: bool) -> str | None:
    """How a column's values at a layer's ties are set apart from those at its other dyads."""
    ties, others = (own[~np.isnan(own)] for own in (ties, others))
    if not (len(ties) and len(others)) or (is_sample and not np.ptp(others)):
        return None
    low, high = ties.min(), ties.max()
    if is_count and low < high:  # the sizes of the counts then settle the coefficient
        return None
    if high <= others.min() and high < others.max():
        return f"no tie where it is above {high:g}"
    if low >= others.max() and low > others.min():
        return f"no tie where it is below {low:g}"
    if high <= others.min() and low < high:
        return f"only ties where it is below {high:g}"
    if low >= others.max() and low < high:
        return f"only ties where it is above {low:g}"
    return None


def _with_references(
    covariates: Sequence[Covariate], columns: Floats
) -> Iterator[tuple[str, Floats]]:
    """Each column by name, and then that of each main effect's reference level."""
    references: dict[str, Floats] = {}
    for own, values in zip(covariates, columns, strict=True):
        yield own.name, values
        first = own.factors[0]
        if len(own.factors) == 1 and first.reference is not None:
            name = f"{first.variable}[{first.reference}]"
            references[name] = references.get(name, 1.0 + (first.rule == "sum")) - values
    terms = [own.term for own in covariates]
    for name, values in references.items():  # of two levels, one says all
        if any(name.startswith(f"{term}[") and terms.count(term) > 1 for term in terms):
            yield name, values


def _separations(
    covariates: Sequence[Covariate], network: MultilayerNetwork, zeros: Integers, is_sample: bool
) -> Iterator[str]:
    ties = network._index.ties
    for j, (layer, family) in enumerate(zip(network.layers, network.families, strict=True)):
        if family not in ("binary", "count", "binomial"):
            continue
        both = (_columns(covariates, network, own[own[:, 0] == j]) for own in (ties, zeros))
        for (name, tied), (_, rest) in zip(
            *(_with_references(covariates, x) for x in both), strict=True
        ):
            if how := _separates(tied, rest, family != "binary", is_sample):
                yield f"{name!r} in the layer {layer!r} ({how})"


def _some(items: list[str]) -> str:
    more = f"; and {len(items) - _MOST_NAMED} more" if len(items) > _MOST_NAMED else ""
    return "; ".join(items[:_MOST_NAMED]) + more


def warn_if_unidentified(covariates: Sequence[Covariate], network: MultilayerNetwork) -> None:
    if not covariates:
        return
    index = network._index
    count = int(np.clip(_MOST_VALUES // len(covariates), _FEWEST_DYADS, _MOST_DYADS))
    dyads, is_sample = index.sample(count, np.random.default_rng(0)), count < index.n_listed
    values = index.values(dyads)
    where = " in a sample of the pairs" * is_sample
    observed = _columns(covariates, network, dyads[~np.isnan(values)])
    if sets := [
        joined(
            [*(listing([covariates[c].name]) for c in columns), *["the intercept"] * bool(constant)]
        )
        for columns, constant in _dependencies(observed)
    ]:
        warn(
            f"These covariates are collinear{where}: {_some(sets)}. The data cannot tell their "
            "effects apart, so the prior divides the effect between them. Remove one of each set.",
            UserWarning,
        )
    if found := list(_separations(covariates, network, dyads[values == 0], is_sample)):
        warn(
            f"These covariates separate the ties from the other pairs{where}: {_some(found)}. The "
            "data give the sign of such a coefficient, and its size comes from the prior. Merge "
            "rare levels or remove the covariate, or report only the sign.",
            UserWarning,
        )
