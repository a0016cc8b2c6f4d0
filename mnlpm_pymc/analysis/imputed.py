"""What a fit makes of the missing values of its covariates."""

import numpy as np
import pandas as pd

from mnlpm_pymc.compat import Result
from mnlpm_pymc.model.parts.terms.imputation import Imputation

from .applicability import NotApplicable
from .fitted import Fitted, read_fit
from .intervals import mean_and_interval

_COLUMNS = ["attribute", "of", "mean", "lower", "upper", "likeliest", "probability"]


def imputed_table(fit: Fitted, prob: float = 0.95) -> pd.DataFrame:
    part = next((own for own in fit.spec.parts if isinstance(own, Imputation)), None)
    if part is None:
        raise NotApplicable(
            "This fit imputed nothing. That takes missing_covariates='impute', and a covariate "
            "with missing values."
        )
    tables = []
    for attribute, draws in part.by_attribute(fit.draws):
        table = pd.DataFrame({"attribute": attribute.name, "of": attribute.owners})
        if attribute.is_number:
            table["mean"], table["lower"], table["upper"] = mean_and_interval(draws, prob)
        else:
            shares = np.array([(draws == k).mean(axis=0) for k in range(len(attribute.support))])
            table["likeliest"] = np.array(attribute.support, object)[shares.argmax(axis=0)]
            table["probability"] = shares.max(axis=0)
        tables.append(table)
    return pd.concat(tables, ignore_index=True).reindex(columns=_COLUMNS)


def imputed_values(idata: Result, prob: float = 0.95) -> pd.DataFrame:
    """The missing values that ``missing_covariates="impute"`` drew, given the ties.

    Parameters
    ----------
    idata : InferenceData or DataTree
    prob : float
        The probability inside each equal-tailed interval.

    Returns
    -------
    pandas.DataFrame
        A row for each missing value, with its ``attribute`` and the actor or pair that it is
        ``of``. A number has its ``mean``, ``lower`` and ``upper``. A category, or a number that
        takes few values, has the ``likeliest`` value and its ``probability``.

    Raises
    ------
    NotApplicable
        If nothing was imputed.
    """
    return imputed_table(read_fit(idata), prob)
