"""How much each predictor of an outcome matters."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.analysis.applicability import NotApplicable
from mnlpm_pymc.analysis.effects.changes import INTERACTION, ONE_UNIT, ZERO_TO_ONE
from mnlpm_pymc.analysis.effects.scales import EXPECTED_VALUE, PROBABILITY
from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.analysis.intervals import interval_columns
from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.model.dyadic.expressions import label_of
from mnlpm_pymc.model.outcomes.design import Column, Design
from mnlpm_pymc.notices import joined

from .predictions import design_of

_SCALES = {"continuous": "value", "count": "log mean"}
#: Draws times rows that are predicted at once.
_MOST_VALUES = 4_000_000


def outcome_name(design: Design) -> str:
    """With the value that counts as 1, unless that is 1."""
    response = design.response
    plain = response.family != "binary" or response.levels == (0, 1)
    return response.name if plain else f"{response.name} = {label_of(response.levels[1])}"


def what_is_adjusted_for(design: Design) -> str:
    """Some sentences to stand beside the effects."""
    held = ["the other predictors"] * (len(design.columns) > 1)
    held += ["the actors' latent positions"] * bool(design.position)
    held += [f"differences between {kind}s" for kind in design.intercepts]
    text = f"Each effect is adjusted for {joined(held)}." if held else "The effect is not adjusted."
    if design.peers and design.position:
        text += (
            " The positions stand for whatever made actors choose each other, as far as the ties "
            "reveal it."
        )
    elif design.peers:
        text += (
            " Without position in the formula, actors who chose each other for being alike look "
            "as if they had influenced each other."
        )
    return (
        f"{text} Anything else that bears on both a predictor and the outcome is not adjusted for, "
        "so this does not prove cause."
    )


class _Changes:
    """Mean predictions over the rows, with some inputs changed."""

    def __init__(self, fit: Fitted) -> None:
        self._design = design = design_of(fit)
        count = max(200, _MOST_VALUES // len(design.actor))
        self._draws = draws = fit.draws.at(fit.spread_samples(count))
        self._inputs: dict[str, Any] = dict(design.inputs)
        for k, name in enumerate(design.uncertain):
            self._inputs[name] = draws["outcome_inputs"][:, k]
        self._rest = draws["outcome_predictor"] - self._share(self._inputs)

    def _share(self, inputs: dict[str, Any]) -> Any:
        each = zip(self._draws["outcome_beta"].T, self._design.columns, strict=True)
        return sum(beta[:, None] * column.values(inputs) for beta, column in each)

    def words(self, name: str) -> str:
        design = self._design
        if name in design.siblings:
            return f"from {design.siblings[name][1]}"
        is_mark = any(name == mark for _, mark in design.peers.values())
        is_own = name not in (*design.peers, *design.effects)
        return (
            ZERO_TO_ONE
            if is_mark or (is_own and np.isin(design.inputs[name], (0, 1)).all())
            else ONE_UNIT
        )

    def _mean(self, column: Column, changed: tuple[str, ...]) -> Floats:
        inputs = dict(self._inputs)
        for name in column.inputs:
            if name in self._design.siblings:
                siblings, reference = self._design.siblings[name]
                level = name if name in changed else f"[{reference}]"
                inputs |= {own: float(own.endswith(level)) for own in siblings}
            else:
                inputs[name] = inputs[name] * (self.words(name) == ONE_UNIT) + (name in changed)
        x = self._rest + self._share(inputs)
        return self._design.response.mean(x, self._draws).mean(axis=1)

    def of(self, column: Column) -> tuple[Floats, Floats]:
        """The mean (draw,) with all its inputs changed, and their difference of differences."""
        n = len(column.inputs)
        subsets = [own for k in range(n + 1) for own in combinations(column.inputs, k)]
        means = np.array([self._mean(column, own) for own in subsets])
        return means[-1], np.array([(-1) ** (n - len(own)) for own in subsets]) @ means


def outcome_table(fit: Fitted, prob: float) -> pd.DataFrame:
    design = design_of(fit)
    if not design.columns:
        raise NotApplicable("The outcome has no predictor but position. See outcome_position_sd.")
    changes, family, columns = _Changes(fit), design.response.family, design.columns
    with_, difference = np.array([changes.of(own) for own in columns]).transpose(1, 2, 0)
    names = "coefficient", "coefficient_lower", "coefficient_upper"
    table = pd.DataFrame(
        {
            "outcome": outcome_name(design),
            "covariate": [own.name for own in columns],
            **interval_columns(fit.draws["outcome_beta"], prob, *names),
            "without": (with_ - difference).mean(axis=0),
            "with": with_.mean(axis=0),
            **interval_columns(difference, prob, "difference", "lower", "upper"),
            "change": [
                INTERACTION if x.inputs[1:] else changes.words(x.inputs[0]) for x in columns
            ],
            "scale": _SCALES.get(family, "log odds"),
            "predicted": PROBABILITY if family == "binary" else EXPECTED_VALUE,
        }
    )
    table.attrs = {"prob": prob, "family": family, "note": what_is_adjusted_for(design)}
    return table
