"""The prior of a missing value: what the other attributes predict of it, before any tie is seen."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers

from .unknowns import KNOTS

_PENALTIES = np.logspace(-1, 4, 11)
#: A predicted score is never more certain than this, in standard deviations of all scores.
_LEAST_SD = 0.1
#: A predictor with more categories is left out, unless it is the group.
_MOST_CATEGORIES = 64


def design(numbers: Sequence[Floats], categories: Sequence[Any], groups: Integers) -> Floats:
    """Standardised numbers and indicators (owner, column). What is missing counts as average."""
    columns = [np.zeros((len(groups), 1))]
    for own in numbers:
        known = own[np.isfinite(own)]
        if len(known) and known.std():
            columns.append(np.nan_to_num((own - known.mean()) / known.std())[:, None])
    coded = [pd.factorize(own)[0] for own in categories]
    for codes in [groups, *(own for own in coded if 0 < own.max() < _MOST_CATEGORIES)]:
        shares = np.bincount(codes[codes >= 0]) / np.sum(codes >= 0)
        indicators = np.equal.outer(codes, np.arange(len(shares)))
        columns.append((indicators - shares) * (codes >= 0)[:, None])
    return np.hstack(columns)


def normal_scores(values: Floats) -> Floats:
    """Equal values share the score of their mean rank."""
    return ndtri((pd.Series(values).rank().to_numpy() - 0.5) / len(values))


def at_knots(ordered: Floats) -> Floats:
    """The quantiles at the ``KNOTS`` of values that are in their attribute's order."""
    return np.interp(ndtr(KNOTS) * len(ordered) - 0.5, np.arange(len(ordered)), ordered)


def score_prior(known: Floats, values: Floats, wanted: Floats) -> Floats:
    """The mean and the standard deviation (wanted, 2) of the normal score, by ridge regression.

    ``known`` and ``wanted`` are rows of a design. The standard deviation is that of the errors in
    predicting each known value from the others, so it allows for the uncertain coefficients.
    """
    from sklearn.linear_model import RidgeCV

    ridge = RidgeCV(_PENALTIES).fit(known, normal_scores(values))
    sd = max(np.sqrt(-ridge.best_score_), _LEAST_SD)
    return np.column_stack(np.broadcast_arrays(ridge.predict(wanted), sd))


def _smoothed(chances: Floats, n_known: int) -> Floats:
    """As if one more value had been seen, which could be of any category."""
    return (n_known * chances + 1 / chances.shape[1]) / (n_known + 1)


def ordered_prior(known: Floats, codes: Integers, wanted: Floats) -> Floats:
    """The chances (wanted, category) of ordered categories, each of which has a range of scores."""
    mean, sd = score_prior(known, codes.astype(float), wanted).T[..., None]
    cuts = ndtri(np.append(0, np.bincount(codes).cumsum()) / len(codes))
    return _smoothed(np.diff(ndtr((cuts - mean) / sd)), len(codes))


def unordered_prior(known: Floats, codes: Integers, wanted: Floats) -> Floats:
    """The chances (wanted, category), by a multinomial regression with standard normal priors."""
    from sklearn.linear_model import LogisticRegression

    if not codes.any():
        return np.ones((len(wanted), 1))
    regression = LogisticRegression(max_iter=1000).fit(known, codes)
    return _smoothed(regression.predict_proba(wanted), len(codes))
