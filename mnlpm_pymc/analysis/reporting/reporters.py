"""Each reporter's rates, and how they go with the reporters' attributes."""

import numpy as np
import pandas as pd

from mnlpm_pymc.analysis.applicability import NotApplicable
from mnlpm_pymc.analysis.fitted import Fitted, read_fit
from mnlpm_pymc.analysis.intervals import interval_columns, interval_table
from mnlpm_pymc.compat import Result
from mnlpm_pymc.model.likelihood.reported import ReportedTies
from mnlpm_pymc.model.reporting.answers import PRIMED, YES
from mnlpm_pymc.model.reporting.rates import RATES
from mnlpm_pymc.model.validation import check_flag

_COLUMNS = ("recall", "false_rate", "repeat_rate")


def reported_ties(fit: Fitted) -> ReportedTies:
    if not isinstance(ties := fit.likelihood.binary, ReportedTies):
        raise NotApplicable(
            "This fit takes its ties as they were recorded. Read who reported what, with reporter= "
            "or reports=, and fit with reporting_error=True."
        )
    return ties


def rates_table(fit: Fitted, by_question: bool = False, prob: float = 0.95) -> pd.DataFrame:
    rates, network = reported_ties(fit).rates, fit.network
    answers, counts, tables = rates.answers, rates.answers.counts(), {}
    sets: dict[tuple[object, ...], list[int]] = {}
    for q, (j, side) in enumerate(answers.questions):
        sets.setdefault((network.layers[j], *[side] * by_question), []).append(q)
    for key, questions in sets.items():
        asked = counts[:, questions].sum(axis=0)
        who = np.flatnonzero(asked.sum(axis=0))
        shares = asked[:, who] / asked[:, who].sum(axis=0)
        recall, false, repeat = np.stack(
            [rates.at(fit.draws, q * len(answers.reporters) + who) for q in questions], axis=2
        )
        found = [(recall * shares).sum(axis=1), (false * shares).sum(axis=1)]
        found += [repeat.sum(axis=1)] * bool({*questions} & {*answers.repeats})
        columns = {"reports": counts[YES::PRIMED, questions].sum(axis=(0, 1))[who].astype(int)}
        for name, draws in zip(_COLUMNS, found, strict=False):
            columns |= interval_columns(draws, prob, name, f"{name}_lower", f"{name}_upper")
        tables[key] = pd.DataFrame(columns, [answers.reporters[r] for r in who])
    return pd.concat(tables, names=["layer", *["question"] * by_question, "reporter"])


def reporter_rates(idata: Result, *, by_question: bool = False, prob: float = 0.95) -> pd.DataFrame:
    """How well each person reports ties, from a fit with ``reporting_error=True``.

    Parameters
    ----------
    idata : InferenceData or DataTree
    by_question : bool
        Keep apart what a reporter says as a tie's source, as its target, and of other people's
        ties. By default a rate is the mean over all the pairs that the reporter was asked about.
    prob : float
        The mass of the equal-tailed intervals.

    Returns
    -------
    pandas.DataFrame
        By ``layer`` and ``reporter``, for those who were asked: the number of their ``reports``;
        ``recall``, the chance of reporting a true tie; ``false_rate``, that of reporting a pair
        without one; and with two questions ``repeat_rate``, that of giving a name from the first
        again, whatever the truth. Each rate has its ``_lower`` and ``_upper``.
    """
    return rates_table(read_fit(idata), check_flag("by_question", by_question), prob)


def reporter_effects(fit: Fitted, prob: float = 0.95) -> pd.DataFrame:
    """The coefficients of ``reporter_covariates``, by rate and term."""
    names = {rate: f"{rate}_beta" for rate in RATES if f"{rate}_beta" in fit.posterior}
    tables = {rate: interval_table(fit.posterior[name], prob) for rate, name in names.items()}
    return pd.concat(tables, names=["rate", "attribute"])
