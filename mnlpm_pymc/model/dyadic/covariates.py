"""Dyadic covariates, from matrices or from actor attributes.

A value counts only at a pair that some layer observed. Elsewhere it may be missing, as NaN.
"""

import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.network.views.present_pairs import PresentPairs
from mnlpm_pymc.network.views.seen_pairs import SeenPairs

from .factors import Factor
from .moments import can_sum, moments
from .rules import RuleProduct


@dataclass(frozen=True, eq=False)
class Covariate:
    """One column of the design, with one coefficient a layer: the product of its ``factors``.

    ``term`` is the term that it is a column of, such as ``"mix(x)"``. ``formula`` is the item of
    ``covariates=`` that gave it: a text, or a mapping from its name to one. A matrix has none.
    """

    name: str
    factors: tuple[Factor, ...]
    mean: float = 0.0
    sd: float = 1.0
    term: str = ""
    formula: Any = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "term", self.term or self.name)

    @classmethod
    def of(cls, factor: Factor) -> "Covariate":
        return cls(factor.name, (factor,), term=factor.variable)

    @property
    def rule(self) -> str:
        """That of its one factor, or "interaction"."""
        return self.factors[0].rule if len(self.factors) == 1 else "interaction"

    @property
    def values(self) -> Floats:
        """Those of its one factor."""
        (factor,) = self.factors
        return factor.values

    @property
    def n_times(self) -> int:
        return max(factor.n_times for factor in self.factors)

    def raw(self, source: Integers, target: Integers, time: Any = 0) -> Floats:
        return reduce(operator.mul, (own.raw(source, target, time) for own in self.factors))

    def centered(self, source: Integers, target: Integers, time: Any = 0) -> Floats:
        return self.raw(source, target, time) - self.mean

    def standardised(self, time: int) -> RuleProduct | None:
        """Its values in a wave, centred and scaled, unless they need a table of pairs."""
        if not all(own.is_rule for own in self.factors):
            return None
        rules = [own.pair_rule(time) for own in self.factors]
        return RuleProduct.standardised(rules, self.mean, self.sd)

    def cells(self, seen: SeenPairs | PresentPairs) -> tuple[Integers, Integers, Integers]:
        """The source, the target and the time of each of its values that counts."""
        return (seen if self.n_times > 1 else seen.in_any_wave()).cells()

    def measured(self, seen: SeenPairs | PresentPairs) -> "Covariate":
        """With the mean and the standard deviation over those of these pairs that have a value."""
        if isinstance(seen, PresentPairs) and can_sum(self.factors):
            seen = seen if self.n_times > 1 else seen.in_any_wave()
            mean, sd = moments(self.factors, seen)
            return replace(self, mean=mean, sd=sd)
        values = self.raw(*self.cells(seen))
        if not len(values := values[~np.isnan(values)]):
            return replace(self, mean=0.0, sd=0.0)
        return replace(self, mean=float(values.mean()), sd=float(values.std()))

    def with_factors(self, change: Callable[[Factor], Factor]) -> "Covariate":
        return replace(self, factors=tuple(map(change, self.factors)))

    def at_times(self, times: Integers) -> "Covariate":
        return self.with_factors(lambda factor: factor.at_times(times))

    @property
    def varies(self) -> bool:
        return self.sd > 1e-12 * abs(self.mean)

    def stored(self) -> list[Any]:
        """The short form, for one factor that is no level and needs no transformation."""
        return [self.name, self.rule, nested_lists(self.values), self.mean, self.sd]

    @classmethod
    def restore(cls, name: str, rule: str, values: list[Any], *measures: float) -> "Covariate":
        """Format 1 has no moments. Its fits took them over all pairs, observed or not."""
        covariate = cls.of(Factor(name, rule, np.array(values, dtype=float)))
        if measures:
            return replace(covariate, mean=measures[0], sd=measures[1])
        return covariate.measured(SeenPairs.everybody(len(values)))


def nested_lists(values: Floats) -> Any:
    """For JSON, with None for NaN."""
    return np.ma.masked_invalid(values).tolist()


def factors_of(covariates: Iterable[Covariate]) -> dict[str, Factor]:
    """Each distinct factor, by name."""
    return {factor.name: factor for covariate in covariates for factor in covariate.factors}


def channels_by_time(covariates: Sequence[Covariate], n_times: int) -> Integers:
    """The row (covariate, time) of a pair table in which only what changes has several."""
    sizes = np.array([own.n_times for own in covariates], np.int64)[:, None]
    return sizes.cumsum(axis=0) - sizes + np.minimum(np.arange(n_times), sizes - 1)
