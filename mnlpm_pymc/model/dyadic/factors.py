"""The factors of a covariate, each a matrix or a rule on two actors' values."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers

from .expressions import Transformation, evaluate
from .rules import RULES, PairRule


@dataclass(frozen=True, eq=False)
class Factor:
    """A variable of a formula, or the indicator of one of its levels.

    Attributes
    ----------
    name : str
        Such as ``"same(office)"`` or ``"sender(practice)[litigation]"``.
    rule : str
        "matrix", one of ``RULES``, or "mix" for two levels in either order.
    values : ndarray
        (actor, actor) for a matrix, and otherwise (actor,), with codes for categories. If it
        changes with time, there is a leading axis of waves.
    variable : str
        The variable that it is a level of, such as ``"sender(practice)"``, or else its name.
    codes : tuple of int
        For a level, the code that counts at the source and the one that counts at the target.
    level, reference : str or None
        The labels of its level and of its variable's reference level.
    transformation : Transformation or None
        None for a matrix that was given as such, and in fits from before there were formulas.
    fixed, shift : float
        A value for all pairs in place of their own, and an amount to add. No fit has either.
    """

    name: str
    rule: str
    values: Floats
    variable: str = ""
    codes: tuple[int, ...] = ()
    level: str | None = None
    reference: str | None = None
    transformation: Transformation | None = None
    fixed: float | None = None
    shift: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "variable", self.variable or self.name)

    @property
    def attributes(self) -> tuple[str, ...]:
        """The actor attributes that it reads."""
        return self.transformation.names("attribute") if self.transformation else ()

    @property
    def pair_attributes(self) -> tuple[str, ...]:
        return self.transformation.names("pair") if self.transformation else ()

    @property
    def base(self) -> str:
        """What it transforms: ``"sender(age)"`` for both that and ``"sender(age**2)"``."""
        if self.attributes:
            return f"{self.rule}({', '.join(self.attributes)})"
        return ", ".join(self.pair_attributes) or self.variable

    @property
    def n_times(self) -> int:
        return len(self.by_time)

    @property
    def by_time(self) -> Floats:
        """``values``, always with an axis of waves."""
        return self.values.reshape(-1, *self.values.shape[-1 - (self.rule == "matrix") :])

    def in_wave(self, time: int) -> Floats:
        return np.asarray(self.by_time[min(time, self.n_times - 1)])

    @property
    def is_rule(self) -> bool:
        """Whether it is one of ``RULES`` as it stands, which needs no table of pairs."""
        outer = self.transformation and self.transformation.outer
        return self.rule != "matrix" and not (outer or self.shift) and self.fixed is None

    def pair_rule(self, time: int) -> PairRule:
        if self.codes:
            return PairRule.of_level(self.rule, self.in_wave(time), self.codes)
        return PairRule.of(self.rule, self.in_wave(time))

    def actor_values(self, attributes: Mapping[str, Any], math: Any = np) -> Any:
        """``values`` at other attributes, each (..., actor). In waves it is (..., time, actor)."""
        if self.transformation is None or not self.attributes:
            raise ValueError(f"The covariate {self.name!r} does not say what attributes it reads.")
        return self.transformation.values(attributes, math)

    def of_ends(self, a: Any, b: Any, math: Any = np) -> Any:
        """The value of a pair whose source and target have the ``values`` ``a`` and ``b``."""
        if self.codes:
            k, m = self.codes
            same = RULES["same"]
            if self.rule == "mix":  # in either order
                found = same(a, k, math) * same(b, m, math)
                return found + (k != m) * same(a, m, math) * same(b, k, math)
            a, b = same(a, k, math), same(b, m, math)
        found = RULES[self.rule](a, b, math)
        outer = self.transformation and self.transformation.outer
        if not outer:
            return found
        found = evaluate(outer, {"value": found}, math)
        return math.where(math.isinf(found), np.nan, found)

    def raw(self, source: Integers, target: Integers, time: Any = 0) -> Floats:
        values, time = self.by_time, time if self.n_times > 1 else 0
        if self.fixed is not None:
            return np.full(np.broadcast(source, target, time).shape, self.fixed)
        if self.rule == "matrix":
            found = values[time, source, target]
            found = RULES["same"](found, self.codes[0], np) if self.codes else found
        else:
            found = self.of_ends(values[time, source], values[time, target])
        return found + self.shift if self.shift else found

    def at_times(self, times: Integers) -> "Factor":
        if self.n_times == 1:
            return self
        transformation = self.transformation and self.transformation.at_times(list(times))
        return replace(self, values=self.by_time[times], transformation=transformation)
