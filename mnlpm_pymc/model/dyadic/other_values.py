"""A fit's covariates with some factors set to other values, for predictions and contrasts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from mnlpm_pymc.choices import check_choice

from .covariates import Covariate, factors_of
from .expressions import label_of
from .factors import Factor


@dataclass(frozen=True)
class Shift:
    """In place of a constant: every pair's own value, plus this much."""

    by: float = 1.0


def _known_name(name: Any, names: Sequence[str]) -> str:
    """Spaces need not be as they were in the formula."""
    close = [own for own in names if own.replace(" ", "") == str(name).replace(" ", "")]
    name = close[0] if len(close) == 1 else name
    check_choice("A name in covariates", name, names)
    return str(name)


def _total(level: Factor) -> float:
    """What a variable's levels add up to. In a sum, both actors count."""
    return 2.0 if level.rule == "sum" else 1.0


def _at_level(variable: str, levels: list[Factor], value: Any) -> dict[str, float]:
    labels = dict.fromkeys([levels[0].reference, *(own.level for own in levels)])
    check_choice(f"The level of {variable}", label_of(value), [x for x in labels if x is not None])
    return {own.name: _total(own) * (own.level == label_of(value)) for own in levels}


def _with_siblings(levels: list[Factor], asked: Mapping[str, Any]) -> dict[str, Any]:
    """The values of one variable's levels that follow from those ``asked`` for."""
    found = {own.name: asked[own.name] for own in levels if own.name in asked}
    if any(not isinstance(value, Shift) and value for value in found.values()):
        found = {own.name: 0.0 for own in levels} | found
    others = [found.get(own.name) for own in levels if own.level != own.reference]
    for own in levels:  # an interaction may have a column for the reference level too
        known = all(isinstance(value, float) for value in others)
        if own.level == own.reference and own.name not in asked and others and known:
            found[own.name] = _total(own) - sum(others)  # type: ignore[arg-type]
    return found


def with_values(
    covariates: Sequence[Covariate], values: Mapping[str, Any]
) -> tuple[Covariate, ...]:
    """The same columns, with the same centring, where some factors have other values.

    ``values`` maps a factor's name to a number or a :class:`Shift`, or a categorical variable's
    name to the label of a level. Interactions follow. A level that is set to anything but 0 sets
    the other levels of its variable to 0, unless those are given too.
    """
    factors = factors_of(covariates)
    levels: dict[str, list[Factor]] = {}
    for factor in factors.values():
        if factor.codes:
            levels.setdefault(factor.variable, []).append(factor)
    asked: dict[str, Any] = {}
    for given, value in values.items():
        name = _known_name(given, [*factors, *levels])
        if name in levels:
            asked |= _at_level(name, levels[name], value)
        elif isinstance(value, Shift):
            asked[name] = value
        elif isinstance(value, Real | np.bool_) and np.isfinite(float(value)):
            asked[name] = float(value)
        else:
            raise ValueError(f"The value of {name!r} must be a number, not {value!r}.")
    for own in levels.values():
        asked |= _with_siblings(own, asked)

    def changed(factor: Factor) -> Factor:
        if (value := asked.get(factor.name)) is None:
            return factor
        if not isinstance(value, Shift):
            return replace(factor, fixed=value, shift=0.0)
        if factor.fixed is not None:
            return replace(factor, fixed=factor.fixed + value.by)
        return replace(factor, shift=factor.shift + value.by)

    return tuple(covariate.with_factors(changed) for covariate in covariates)
