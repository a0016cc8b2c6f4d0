"""Covariates in a saved fit. The values of a variable stand once, however many columns use them."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from .covariates import Covariate, factors_of, nested_lists
from .expressions import Transformation
from .factors import Factor


def to_json(covariates: Sequence[Covariate]) -> Any:
    if not covariates:
        return []
    factors = factors_of(covariates)
    variables = {factor.variable: factor for factor in factors.values()}
    return {
        "variables": {
            name: {
                "rule": own.rule,
                "values": nested_lists(own.values),
                "reference": own.reference,
                "transformation": own.transformation and asdict(own.transformation),
            }
            for name, own in variables.items()
        },
        "factors": {
            name: {"variable": own.variable, "codes": list(own.codes), "level": own.level}
            for name, own in factors.items()
        },
        "columns": [
            vars(own) | {"factors": [factor.name for factor in own.factors]} for own in covariates
        ],
    }


def _variable(name: str, stored: dict[str, Any]) -> Factor:
    values = np.array(stored["values"], dtype=float)
    factor = Factor(name, stored["rule"], values, reference=stored["reference"])
    if (own := stored["transformation"]) is None:
        return factor
    categories = None if own["categories"] is None else tuple(own["categories"])
    return replace(factor, transformation=Transformation(own["inner"], categories, own["outer"]))


def from_json(stored: Any) -> tuple[Covariate, ...]:
    """Fits from before there were formulas have a list, with an entry for each covariate."""
    if isinstance(stored, list):
        return tuple(Covariate.restore(*entry) for entry in stored)
    variables = {name: _variable(name, own) for name, own in stored["variables"].items()}
    factors = {
        name: replace(
            variables[own["variable"]], name=name, codes=tuple(own["codes"]), level=own["level"]
        )
        for name, own in stored["factors"].items()
    }
    return tuple(
        Covariate(**own | {"factors": tuple(factors[name] for name in own["factors"])})
        for own in stored["columns"]
    )
