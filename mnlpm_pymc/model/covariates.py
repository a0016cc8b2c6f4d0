"""Dyadic covariates, from matrices or from actor attributes."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..choices import check_choice
from ..kernels.jit import Floats, Integers
from ..network.multilayer import MultilayerNetwork

_RULES: dict[str, Callable[[Floats, Floats], Floats]] = {
    "same": lambda a, b: (a == b).astype(float),
    "absdiff": lambda a, b: np.abs(a - b),
    "sum": lambda a, b: a + b,
    "sender": lambda a, b: a + 0 * b,
    "receiver": lambda a, b: 0 * a + b,
}
_FORMS = 'such as ["same(office)", "absdiff(age)", "sum(age)"] or {"name": matrix}'


@dataclass(frozen=True, eq=False)
class Covariate:
    """One covariate: ``values`` is (actor, actor) for the rule "matrix", and (actor,) otherwise."""

    name: str
    rule: str
    values: Floats

    def raw(self, source: Integers, target: Integers) -> Floats:
        if self.rule == "matrix":
            return self.values[source, target]
        return _RULES[self.rule](self.values[source], self.values[target])

    @cached_property
    def moments(self) -> tuple[float, float]:
        """The mean and standard deviation over all pairs of different actors."""
        values = self.raw(*np.nonzero(~np.eye(len(self.values), dtype=bool)))
        return float(values.mean()), float(values.std())

    def centered(self, source: Integers, target: Integers) -> Floats:
        return self.raw(source, target) - self.moments[0]


def resolve_covariates(network: MultilayerNetwork, given: Any) -> tuple[Covariate, ...]:
    """Turn the ``covariates=`` argument into checked covariates in the network's actor order."""
    if given is None:
        return ()
    if isinstance(given, str | Mapping):
        given = [given]
    if not isinstance(given, list | tuple):
        raise ValueError(f"covariates need names. Give a list or a mapping, {_FORMS}.")
    found = [
        _from_attribute(network, name, value)
        if isinstance(value, str)
        else _from_matrix(network, name, value)
        for name, value in _named(given)
    ]
    names = [covariate.name for covariate in found]
    for covariate in found:
        if names.count(covariate.name) > 1:
            raise ValueError(f"The covariate {covariate.name!r} is given twice. Remove one.")
        mean, sd = covariate.moments
        if sd <= 1e-12 * abs(mean):
            raise ValueError(
                f"The covariate {covariate.name!r} is {mean:g} for every pair, so its effect "
                "cannot be told from the intercept. Remove it."
            )
    return tuple(found)


def _named(given: Iterable[Any]) -> Iterable[tuple[str, Any]]:
    for item in given:
        if isinstance(item, Mapping):
            yield from ((str(name), value) for name, value in item.items())
        elif isinstance(item, str):
            yield item, item
        else:
            raise ValueError(f"A covariate matrix needs a name. Give covariates {_FORMS}.")


def _from_attribute(network: MultilayerNetwork, name: str, formula: str) -> Covariate:
    match = re.fullmatch(r"\s*(\w+)\s*\((.+)\)\s*", formula)
    if match is None:
        raise ValueError(f"Cannot read the covariate {formula!r}. Give covariates {_FORMS}.")
    rule, attribute = match[1], match[2].strip()
    check_choice("covariate rule", rule, tuple(_RULES))
    if rule in ("sender", "receiver") and not network.directed:
        raise ValueError(f"{formula} needs a directed network. Use sum({attribute}) instead.")
    if network.attributes.columns.empty:
        raise ValueError(
            f"{formula} needs actor attributes, and the network has none. "
            "Read it with read_network(..., actors='people.csv')."
        )
    check_choice("actor attribute", attribute, tuple(network.attributes.columns))
    column = network.attributes[attribute]
    _refuse_actors(network, column.isna(), f"The attribute {attribute!r} is missing")
    if rule == "same":
        return Covariate(name, rule, pd.factorize(column)[0].astype(float))
    values = pd.to_numeric(column, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    _refuse_actors(
        network,
        ~np.isfinite(values),
        f"{formula} needs numbers (for categories, use same), and {attribute!r} is not a number",
    )
    return Covariate(name, rule, values)


def _refuse_actors(network: MultilayerNetwork, bad: Any, problem: str) -> None:
    labels = [repr(network.actors[i]) for i in np.flatnonzero(bad)]
    if labels:
        more = f" and {len(labels) - 10} more" if len(labels) > 10 else ""
        raise ValueError(
            f"{problem} for actor {', '.join(labels[:10])}{more}. "
            "Fill in the values, or leave the covariate out."
        )


def _from_matrix(network: MultilayerNetwork, name: str, matrix: Any) -> Covariate:
    n = network.n_actors
    if hasattr(matrix, "to_pandas") and matrix.ndim == 2:
        matrix = matrix.to_pandas()
    if isinstance(matrix, pd.DataFrame):
        matrix = _by_label(network, name, matrix)
    try:
        values = np.array(matrix.toarray() if hasattr(matrix, "toarray") else matrix, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"The covariate {name!r} must hold numbers only: {error}") from None
    if values.shape != (n, n):
        raise ValueError(
            f"The covariate {name!r} has shape {values.shape}. Give one row and one column per "
            f"actor, ({n}, {n})."
        )
    np.fill_diagonal(values, 0.0)
    missing = ~np.isfinite(values)
    if missing.any():
        actor = int(np.argmax(missing.sum(0) + missing.sum(1)))
        other = int(np.argmax(missing[actor] | missing[:, actor]))
        raise ValueError(
            f"The covariate {name!r} is missing or infinite for actor {network.actors[actor]!r} "
            f"with actor {network.actors[other]!r} ({missing.sum()} cells in all). "
            "Fill in the values, or leave the covariate out."
        )
    if not network.directed and not np.allclose(values, values.T, rtol=1e-9, atol=0):
        i, j = np.unravel_index(np.argmax(np.abs(values - values.T)), values.shape)
        raise ValueError(
            f"The covariate {name!r} differs by direction for actors {network.actors[i]!r} and "
            f"{network.actors[j]!r}, but the network is undirected. Give a symmetric matrix."
        )
    return Covariate(name, "matrix", values)


def _by_label(network: MultilayerNetwork, name: str, frame: pd.DataFrame) -> pd.DataFrame:
    """Match a labelled matrix to the actors. One without labels is taken in actor order."""
    if all(isinstance(axis, pd.RangeIndex) and axis.start == 0 for axis in frame.axes):
        return frame
    labels, frame = [str(actor) for actor in network.actors], frame.rename(index=str, columns=str)
    if frame.index.has_duplicates or frame.columns.has_duplicates:
        raise ValueError(f"The covariate {name!r} repeats a label. Give each actor one row.")
    absent = [label not in frame.index or label not in frame.columns for label in labels]
    _refuse_actors(network, absent, f"The covariate {name!r} has no row or no column")
    return frame.loc[labels, labels]
