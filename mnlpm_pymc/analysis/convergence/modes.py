"""Whether chains sit in separate modes, and which results they agree on all the same."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from mnlpm_pymc.analysis.alignment.align import read_aligned
from mnlpm_pymc.analysis.applicability import NotApplicable, check_positions
from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.analysis.structure.correlation import layer_correlation
from mnlpm_pymc.analysis.structure.space import standardized
from mnlpm_pymc.analysis.subsets.likely import some_rows
from mnlpm_pymc.analysis.subsets.limits import is_large
from mnlpm_pymc.compat import make_result
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.network.views.labels import dyad_names

from .monitored import halves, monitored

#: Chains agree on a quantity up to this R-hat, at which their means differ by a third of an sd.
AGREEING_RHAT = 1.05
_APART = 1.1  # an R-hat beyond Monte Carlo noise
_DYADS_JUDGED, _DYADS_SCREENED, _DRAWS_SCREENED = 400, 20_000, 20
_NEGLIGIBLE = 0.01  # a probability of a tie, or of none
_DRAWS_COMPARED = 500  # of each chain
_COEFFICIENTS = ("beta[", "mu_beta[")
_COLUMNS = ["r_hat", "lowest", "highest"]


def _rhat(values: Floats) -> Floats:
    """The classical R-hat of values (chain, draw, ...)."""
    within = values.var(axis=1).mean(axis=0) + 1e-300
    return np.sqrt(1 + values.mean(axis=1).var(axis=0, ddof=1) / within)


def _dyads_in_doubt(fit: Fitted) -> tuple[Integers, Floats]:
    """A sample of the dyads that some chain leaves in doubt, and their predictors.

    It does not matter just how remote a remote pair is, so the predictors (chain, draw, dyad) have
    their tails cut off.
    """
    link = fit.spec.link_function
    rng = np.random.default_rng(0)
    if is_large(fit):  # few dyads are in doubt, and the ties lead to them
        dyads = np.vstack(
            [
                some_rows(fit.index.ties, _DYADS_SCREENED // 2, rng),
                fit.index.sample(_DYADS_SCREENED // 2, rng),
            ]
        )
    else:
        dyads = fit.observed[0]
    dyads = dyads[rng.permutation(len(dyads))[:_DYADS_SCREENED]]
    each = np.linspace(0, fit.shape[1] - 1, _DRAWS_SCREENED).astype(int)
    few = fit.draws.at((fit.shape[1] * np.arange(fit.shape[0])[:, None] + each).ravel())
    x = np.hstack([x for _, x in fit.predictors(dyads, few)]).reshape(fit.shape[0], len(each), -1)
    means = link.chance(x).mean(axis=1)
    in_doubt = (means.max(axis=0) > _NEGLIGIBLE) & (means.min(axis=0) < 1 - _NEGLIGIBLE)
    tails = np.tile(
        link.predictor([_NEGLIGIBLE / 10, 1 - _NEGLIGIBLE / 10]), (fit.network.n_layers, 1)
    )
    for part in fit.spec.valued_parts:  # a high value always matters
        tails[part.layers] = [(part.floor(j), np.inf) for j in part.layers]
        own = np.isin(dyads[:, 0], part.layers)
        in_doubt[own] = x[..., own].mean(axis=1).max(axis=0) > tails[dyads[own, 0], 0] + 1
    some = dyads[in_doubt][:_DYADS_JUDGED]
    values = np.empty((fit.n_samples, len(some)))
    for part_of_them, predictor in fit.predictors(some):
        values[:, part_of_them] = predictor
    return some, values.clip(*tails[some[:, 0]].T).reshape(*fit.shape, len(some))


def in_separate_modes(fit: Fitted) -> bool:
    """Whether steady chains disagree with each other on many tie probabilities.

    Layouts that fit equally well can share all their scalar parameters, so R-hat of those would
    not notice. A chain that is merely slow disagrees with its own other half as much.
    """
    if fit.shape[0] < 2 or fit.shape[1] < 100:
        return False
    dyads, values = _dyads_in_doubt(fit)
    if not len(dyads):
        return False
    between = _rhat(values)
    within = np.median([_rhat(halves(chain[None])) for chain in values], axis=0)
    return bool(np.mean((between > _APART) & (between - 1 > 4 * (within - 1))) > 0.05)


def _compared(values: Floats, shown: Floats | None = None) -> Floats:
    """Rows of split R-hat and of the lowest and highest chain's mean, for (chain, draw, quantity).

    The means are those of ``shown``, if that is given.
    """
    means = (values if shown is None else shown).mean(axis=1)
    return np.column_stack([_rhat(halves(values)), means.min(axis=0), means.max(axis=0)])


def _scalars(fit: Fitted, coefficients: bool) -> pd.DataFrame:
    series = {
        label: values
        for label, values in monitored(fit).items()
        if label.startswith(_COEFFICIENTS) == coefficients
    }
    if not series:
        raise NotApplicable("The model has no covariates.")
    return pd.DataFrame(_compared(np.stack(list(series.values()), axis=-1)), list(series), _COLUMNS)


def _correlations(fit: Fitted) -> pd.DataFrame:
    if is_large(fit) and fit.spec.learns_dependence:
        raise NotApplicable("The correlations of distances would visit every pair.")
    layers, (first, second) = fit.network.layers, np.triu_indices(fit.network.n_layers, 1)
    values = layer_correlation(make_result(fit.groups)).values[..., first, second]
    labels = [f"{layers[j]}, {layers[k]}" for j, k in zip(first, second, strict=True)]
    return pd.DataFrame(_compared(values), labels, _COLUMNS)


def _tie_probabilities(fit: Fitted) -> pd.DataFrame:
    dyads, predictors = _dyads_in_doubt(fit)
    chances = np.empty((fit.n_samples, len(dyads)))
    for places, found in fit.chances(dyads):
        chances[:, places] = found
    labels = dyad_names(fit.network, dyads, fit.spec.undirected_layers)
    return pd.DataFrame(_compared(predictors, chances.reshape(predictors.shape)), labels, _COLUMNS)


def _plotted_spaces(fit: Fitted) -> Iterator[Floats]:
    """The draws (sample, latent, role and actor) of each space that plots and tables show."""
    if not fit.spec.positions_per_layer:
        yield standardized(fit, fit.spec.roles, None, None)
        return
    if fit.spec.pooled:
        yield standardized(fit, ("eta",), None, None)
    for layer in range(fit.network.n_layers):
        yield standardized(fit, fit.spec.roles, layer, None)


def _positions(fit: Fitted) -> pd.DataFrame:
    """For each actor, the coordinate on which the chains differ most."""
    check_positions(fit.spec.K)
    n = fit.network.n_actors
    by_space = [_compared(draws.reshape(*fit.shape, -1)) for draws in _plotted_spaces(fit)]
    rows = np.concatenate(by_space).reshape(-1, n, len(_COLUMNS))
    worst = rows[rows[..., 0].argmax(axis=0), np.arange(n)]
    return pd.DataFrame(worst, list(map(str, fit.network.actors)), _COLUMNS)


def agreement(fit: Fitted) -> pd.DataFrame:
    """The table that ``Diagnosis.agreement`` describes."""
    every = slice(None, None, math.ceil(fit.shape[1] / _DRAWS_COMPARED))
    groups = {name: own.isel(draw=every, missing_dims="ignore") for name, own in fit.groups.items()}
    fit = read_aligned(make_result(groups))
    comparisons = {
        "coefficients": lambda: _scalars(fit, coefficients=True),
        "other parameters": lambda: _scalars(fit, coefficients=False),
        "layer correlations": lambda: _correlations(fit),
        "tie probabilities": lambda: _tie_probabilities(fit),
        "positions": lambda: _positions(fit),
    }
    found = {}
    for result, compare in comparisons.items():
        with suppress(NotApplicable):
            found[result] = compare()
    table = pd.concat(found, names=["result", "quantity"])
    return table.assign(agree=table["r_hat"] <= AGREEING_RHAT)


def _differences(result: str, rows: pd.DataFrame) -> str:
    differing = rows[~rows["agree"]].droplevel("result")
    count = f"{len(differing):,} of {len(rows):,}"
    if result == "positions":
        return f"the positions of {count} actors"
    if result == "tie probabilities":
        gap = (differing["highest"] - differing["lowest"]).max()
        return f"{count} sampled tie probabilities that are in doubt (by up to {gap:.2f})"
    return f"{count} {result} (most on {differing['r_hat'].idxmax()})"


def agreement_in_words(table: pd.DataFrame) -> str:
    agreed, disputed = [], []
    for result, rows in table.groupby(level="result", sort=False):
        if rows["agree"].all():
            agreed.append(f"the {result}")
        else:
            disputed.append(_differences(str(result), rows))
    sentences = []
    if agreed:
        sentences.append(f"The chains agree on {' and '.join(agreed)}, which you can use.")
    if disputed:
        sentences.append(f"{'They' if agreed else 'The chains'} differ on {'; '.join(disputed)}.")
    sentences.append("The agreement table has the details.")
    return " ".join(sentences)
