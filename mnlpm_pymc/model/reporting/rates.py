"""The reporters' rates, and the chance of an answer given the true tie.

Each rate has a *score*: its question's mean, plus the reporter's covariates and own effect.

==============  ===============================================  ==========================
rate            the chance of                                    from its score ``s``
==============  ===============================================  ==========================
recall          reporting a true tie                             ``1 / (1 + exp(-s))``
false report    reporting a tie that is not there                ``1 / (1 / recall + exp(-s))``
repeat          repeating a name from the first question anyway  ``1 / (1 + exp(-s))``
==============  ===============================================  ==========================

So a small rate of false reports is ``exp(s)``, and none reaches its reporter's recall. That rules
out the mirror solution, in which a report means that there is no tie.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.choices import check_choice, listing
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.parts.roles import Variables
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .answers import PRIMED, YES, Answers, answers_of

RATES = ("recall", "false_report", "repeat")


def _columns(name: str, values: pd.Series) -> dict[str, Any]:
    numbers = pd.to_numeric(values.astype(object), errors="coerce")
    if numbers.notna().all():
        return {name: numbers.to_numpy(float)}
    levels = sorted(values.astype(str).unique())
    return {f"{name}[{own}]": (values.astype(str) == own).to_numpy(float) for own in levels[1:]}


def reporter_columns(network: MultilayerNetwork, names: Sequence[str]) -> pd.DataFrame:
    """Attributes (reporter, term), less their means. A category is set against the first level."""
    answers, columns = answers_of(network), dict[str, Any]()
    if names and (answers.actor < 0).any():
        raise ValueError(
            f"The informant {answers.reporters[-1]!r} is no actor, and so has no attributes. Leave "
            "out reporter_covariates."
        )
    answered = answers.counts().sum(axis=(0, 1)) > 0 if names else None
    for name in names:
        check_choice("An attribute in reporter_covariates", name, network.attributes.columns)
        values = network.attributes[name].iloc[answers.actor]
        if len(lacking := values.index[values.isna() & answered]):
            raise ValueError(
                f"The reporter {listing(lacking, 5)} has no {name!r}. Fill it in, or take it out "
                "of reporter_covariates."
            )
        if values.nunique() < 2:
            raise ValueError(f"All reporters have the same {name!r}. Leave it out.")
        columns |= _columns(name, values.fillna(values.mode().iloc[0]))
    table = pd.DataFrame(columns, index=range(len(answers.reporters)), dtype=float)
    return table - table.mean()


@dataclass(frozen=True, eq=False)
class Rates:
    """From PyTensor variables, or from NumPy draws. ``xp`` is the module that suits them."""

    answers: Answers
    columns: Floats

    @classmethod
    def of(cls, network: MultilayerNetwork, spec: Any) -> "Rates":
        columns = reporter_columns(network, spec.reporter_covariates or ())
        return cls(answers_of(network), columns.to_numpy())

    def _score(self, values: Variables, rate: str, question: Integers, reporter: Integers) -> Any:
        score = values[f"mu_{rate}"][..., question] + values[f"{rate}_effect"][..., reporter]
        if self.columns.size:
            score = score + values[f"{rate}_beta"] @ self.columns[reporter].T
        return score

    def at(self, values: Variables, respondents: Integers, xp: Any = np) -> tuple[Any, Any, Any]:
        """The three rates (..., respondent). A question that follows no other has no repeats."""
        question, reporter = np.divmod(respondents, len(self.answers.reporters))
        inverse = 1 + xp.exp(-self._score(values, "recall", question, reporter))
        false = 1 / (inverse + xp.exp(-self._score(values, "false_report", question, reporter)))
        repeat, repeats = 0 * false, self.answers.repeats
        if repeats:
            place = np.searchsorted(repeats, question).clip(max=len(repeats) - 1)
            score = self._score(values, "repeat", place, reporter)
            repeat = np.isin(question, repeats) / (1 + xp.exp(-score))
        return 1 / inverse, false, repeat

    def chances(
        self, values: Variables, respondents: Integers, kinds: Integers, xp: Any = np
    ) -> tuple[Any, Any]:
        """The probability (..., answer) of each answer without a true tie, and with one."""
        distinct, place = np.unique(respondents, return_inverse=True)
        recall, false, repeat = (own[..., place] for own in self.at(values, distinct, xp))
        yes, anyway = 1.0 * (kinds % PRIMED == YES), repeat * (kinds >= PRIMED)
        none, tie = (
            yes * anyway + (1 - anyway) * (1 - yes + (2 * yes - 1) * own) for own in (false, recall)
        )
        return none, tie
