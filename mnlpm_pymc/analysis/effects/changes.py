"""What it means to be without and with a covariate.

One dyad is changed at a time, and with it whatever must change too: its reverse, if the factor is
the same both ways round, and its sender's other dyads, if the factor is the sender's alone. That
matters where ties depend on each other. Under a cap, were every pair given the same office, each
actor would name as many as before, and the office would seem not to matter.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product
from math import prod

import numpy as np

from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.analysis.randomness import seeded
from mnlpm_pymc.model.cells import Cells
from mnlpm_pymc.model.dyadic.covariates import Covariate, factors_of
from mnlpm_pymc.model.dyadic.factors import Factor
from mnlpm_pymc.model.dyadic.other_values import Shift

#: Names of factors, each with its other value.
Settings = frozenset[tuple[str, float | Shift]]
AS_THEY_ARE: Settings = frozenset()
ZERO_TO_ONE, ONE_UNIT, INTERACTION = "from 0 to 1", "up by 1", "interaction"
#: The dyads that are looked at to learn what kind a factor is.
_MOST_DYADS = 500_000


@dataclass(frozen=True)
class Scenario:
    """The settings of a dyad, of its reverse, of its sender's other dyads and of their reverses."""

    own: Settings = AS_THEY_ARE
    reverse: Settings = AS_THEY_ARE
    rivals: Settings = AS_THEY_ARE
    rivals_reverse: Settings = AS_THEY_ARE

    @property
    def all_settings(self) -> tuple[Settings, ...]:
        return self.own, self.reverse, self.rivals, self.rivals_reverse

    @property
    def of_rivals(self) -> "Scenario":
        """The same, as it is for those other dyads."""
        return Scenario(self.rivals, self.rivals_reverse)

    def __or__(self, other: "Scenario") -> "Scenario":
        return Scenario(
            *(a | b for a, b in zip(self.all_settings, other.all_settings, strict=True))
        )


@dataclass(frozen=True)
class Change:
    """An effect is the sum of the predictions in some scenarios, with these ``signs``."""

    signs: dict[Scenario, int]
    with_all: Scenario
    words: str


@dataclass(frozen=True)
class _Kind:
    """What the values of a variable are like."""

    zero_or_one: bool
    symmetric: bool
    of_sender: bool

    @classmethod
    def of(cls, factors: list[Factor], cells: Cells) -> "_Kind":
        """From the variable's ``factors``, in cells that are in order of layer, time and source."""
        same_sender = (np.diff(cells.source) == 0) & (np.diff(cells.time) == 0)
        holds = np.ones(3, bool)
        for factor in factors:
            there = factor.raw(cells.source, cells.target, cells.time)
            back = factor.raw(cells.target, cells.source, cells.time)
            departures = there * (1 - there), there - back, np.diff(there)[same_sender]
            holds &= [not np.nan_to_num(own).any() for own in departures]
        return cls(*holds.tolist())

    def scenario(self, values: dict[str, float | Shift]) -> Scenario:
        applies = True, self.symmetric, self.of_sender, self.symmetric and self.of_sender
        return Scenario(*(frozenset(values.items()) if own else AS_THEY_ARE for own in applies))


def _step(
    factor: Factor, kind: _Kind, levels: list[Factor], term: list[Covariate]
) -> tuple[Scenario, Scenario, str]:
    """Without the factor, with it, and the words for that step.

    ``levels`` are the factors of its variable, and ``term`` the columns of its covariate's term.
    """
    if not factor.codes:
        if kind.zero_or_one:
            return kind.scenario({factor.name: 0.0}), kind.scenario({factor.name: 1.0}), ZERO_TO_ONE
        return Scenario(), kind.scenario({factor.name: Shift(1.0)}), ONE_UNIT
    reference = [own.name for own in levels if own.level == own.reference]
    # A term with a column for the reference level too compares each level with none.
    follows = [name for name in reference if name not in factors_of(term)]
    without = kind.scenario({own.name: 0.0 for own in levels if own.name not in follows})
    words = ZERO_TO_ONE if factor.reference is None else f"from {factor.reference}"
    return without, kind.scenario({factor.name: 1.0}), words


def changes_of(fit: Fitted) -> list[Change]:
    """One for each covariate. That of an interaction is a difference of differences."""
    covariates, index = fit.spec.covariates, fit.index
    dyads = index.sample(_MOST_DYADS, seeded())
    cells = Cells.listed(index.n_actors, dyads[index.is_offered(dyads)])
    levels: dict[str, list[Factor]] = {}
    for factor in factors_of(covariates).values():
        levels.setdefault(factor.variable, []).append(factor)
    kinds = {variable: _Kind.of(own, cells) for variable, own in levels.items()}
    changes = []
    for covariate in covariates:
        term = [own for own in covariates if own.term == covariate.term]
        steps = [_step(f, kinds[f.variable], levels[f.variable], term) for f in covariate.factors]
        signs = {}
        for corner in product((0, 1), repeat=len(steps)):
            scenario = Scenario()
            for step, has in zip(steps, corner, strict=True):
                scenario |= step[1] if has else step[0]
            signs[scenario] = prod(2 * has - 1 for has in corner)
        changes.append(Change(signs, scenario, steps[0][2] if len(steps) == 1 else INTERACTION))
    return changes


def of_one_quantity(covariates: Iterable[Covariate]) -> list[list[str]]:
    """The names of factors that cannot change apart, such as an age and its square."""
    by_base: dict[str, list[str]] = {}
    for factor in factors_of(covariates).values():
        if not factor.codes:
            by_base.setdefault(factor.base, []).append(factor.name)
    return [names for names in by_base.values() if len(names) > 1]
