"""Dyadic covariates, from matrices or from actor attributes.

A value counts only at a pair that some layer observed. Elsewhere it may be missing, as NaN.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.network.views.present_pairs import PresentPairs
from mnlpm_pymc.network.views.seen_pairs import SeenPairs

from .rules import RULES, PairRule, rule_moments


@dataclass(frozen=True, eq=False)
class Covariate:
    """One covariate: ``values`` is (actor, actor) for the rule "matrix", and (actor,) otherwise.

    If it changes with time, there is a leading axis of waves.
    """

    name: str
    rule: str
    values: Floats
    mean: float = 0.0
    sd: float = 1.0

    @property
    def n_times(self) -> int:
        return len(self.values) if self.values.ndim > 1 + (self.rule == "matrix") else 1

    @property
    def _by_time(self) -> Floats:
        return self.values.reshape(-1, *self.values.shape[-1 - (self.rule == "matrix") :])

    def raw(self, source: Integers, target: Integers, time: Any = 0) -> Floats:
        values, time = self._by_time, time if self.n_times > 1 else 0
        if self.rule == "matrix":
            return values[time, source, target]
        return RULES[self.rule](values[time, source], values[time, target])

    def centered(self, source: Integers, target: Integers, time: Any = 0) -> Floats:
        return self.raw(source, target, time) - self.mean

    def standardised(self, time: int) -> PairRule | None:
        """Its values in a wave, centred and scaled, unless they are a matrix."""
        if self.rule == "matrix":
            return None
        values = self._by_time[min(time, self.n_times - 1)]
        return PairRule.of(self.rule, values, self.mean, self.sd)

    def cells(self, seen: SeenPairs | PresentPairs) -> tuple[Integers, Integers, Integers]:
        """The source, the target and the time of each of its values that counts."""
        return (seen if self.n_times > 1 else seen.in_any_wave()).cells()

    def measured(self, seen: SeenPairs | PresentPairs) -> "Covariate":
        """With the mean and the standard deviation over these pairs."""
        if isinstance(seen, PresentPairs) and self.rule != "matrix":
            seen = seen if self.n_times > 1 else seen.in_any_wave()
            mean, sd = rule_moments(self.rule, self._by_time, seen)
            return replace(self, mean=mean, sd=sd)
        values = self.raw(*self.cells(seen))
        return replace(self, mean=float(values.mean()), sd=float(values.std()))

    def at_times(self, times: Integers) -> "Covariate":
        return replace(self, values=self._by_time[times]) if self.n_times > 1 else self

    @property
    def varies(self) -> bool:
        return self.sd > 1e-12 * abs(self.mean)

    def stored(self) -> list[Any]:
        values = self.values.astype(object)
        values[np.isnan(self.values)] = None
        return [self.name, self.rule, values.tolist(), self.mean, self.sd]

    @classmethod
    def restore(cls, name: str, rule: str, values: list[Any], *moments: float) -> "Covariate":
        """Format 1 has no moments. Its fits took them over all pairs, observed or not."""
        covariate = cls(name, rule, np.array(values, dtype=float), *moments)
        return covariate if moments else covariate.measured(SeenPairs.everybody(len(values)))


def channels_by_time(covariates: Sequence[Covariate], n_times: int) -> Integers:
    """The row (covariate, time) of a pair table in which only what changes has several."""
    sizes = np.array([own.n_times for own in covariates], np.int64)[:, None]
    return sizes.cumsum(axis=0) - sizes + np.minimum(np.arange(n_times), sizes - 1)
