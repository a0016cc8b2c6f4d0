"""Dyadic covariates, from matrices or from actor attributes.

A value counts only at a pair that some layer observed. Elsewhere it may be missing, as NaN.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..choices import check_choice
from ..kernels.jit import Floats, Integers
from ..memory import check_memory
from ..network.multilayer import MultilayerNetwork
from .dyads import unseen_dyads

Mask = NDArray[np.bool_]

_BYTES_PER_PAIR = 100  # while a covariate is laid out for the kernels
_RULES: dict[str, Callable[[Floats, Floats], Floats]] = {
    "same": lambda a, b: 1 - np.abs(np.sign(a - b)),
    "absdiff": lambda a, b: np.abs(a - b),
    "sum": lambda a, b: a + b,
    "sender": lambda a, b: np.broadcast_arrays(a, b)[0],
    "receiver": lambda a, b: np.broadcast_arrays(a, b)[1],
}
_FORMS = 'such as ["same(office)", "absdiff(age)", "sum(age)"] or {"name": matrix}'


@dataclass(frozen=True, eq=False)
class Covariate:
    """One covariate: ``values`` is (actor, actor) for the rule "matrix", and (actor,) otherwise."""

    name: str
    rule: str
    values: Floats
    mean: float = 0.0
    sd: float = 1.0

    def raw(self, source: Integers, target: Integers) -> Floats:
        if self.rule == "matrix":
            return self.values[source, target]
        return _RULES[self.rule](self.values[source], self.values[target])

    def centered(self, source: Integers, target: Integers) -> Floats:
        return self.raw(source, target) - self.mean

    def measured(self, pairs: Mask) -> "Covariate":
        """With the mean and the standard deviation over these pairs (actor, actor)."""
        values = self.raw(*np.nonzero(pairs))
        return replace(self, mean=float(values.mean()), sd=float(values.std()))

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
        return covariate if moments else covariate.measured(~np.eye(len(values), dtype=bool))


def seen_pairs(network: MultilayerNetwork) -> Mask:
    """Whether some layer observed the pair, shape (actor, actor)."""
    what = f"Covariates for all pairs of {network.n_actors:,} actors"
    check_memory(_BYTES_PER_PAIR * network.n_actors**2, what, "Leave the covariates out.")
    seen = ~np.eye(network.n_actors, dtype=bool)
    seen[*unseen_dyads(network).T[1:]] = False
    return seen if network.directed else seen & seen.T


def resolve_covariates(network: MultilayerNetwork, given: Any) -> tuple[Covariate, ...]:
    """Turn the ``covariates=`` argument into checked covariates in the network's actor order."""
    if given is None:
        return ()
    if isinstance(given, str | Mapping):
        given = [given]
    if not isinstance(given, list | tuple):
        raise ValueError(f"covariates need names. Give a list or a mapping, {_FORMS}.")
    found: dict[str, Covariate] = {}
    for name, value in _named(given):
        if name in found:
            raise ValueError(f"The covariate {name!r} is given twice. Remove one.")
        read, seen = (
            _from_attribute if isinstance(value, str) else _from_matrix,
            seen_pairs(network),
        )
        found[name] = read(network, seen, name, value).measured(seen)
        if not found[name].varies:
            raise ValueError(
                f"The covariate {name!r} is {found[name].mean:g} for every observed pair, so its "
                "effect cannot be told from the intercept. Remove it."
            )
    return tuple(found.values())


def _named(given: Iterable[Any]) -> Iterable[tuple[str, Any]]:
    for item in given:
        if isinstance(item, Mapping):
            yield from ((str(name), value) for name, value in item.items())
        elif isinstance(item, str):
            yield item, item
        else:
            raise ValueError(f"A covariate matrix needs a name. Give covariates {_FORMS}.")


def _from_attribute(network: MultilayerNetwork, seen: Mask, name: str, formula: str) -> Covariate:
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
    missing = column.isna().to_numpy()
    needed = (seen.any(axis=1) & (rule != "receiver")) | (seen.any(axis=0) & (rule != "sender"))
    _refuse_actors(network, missing & needed, f"The attribute {attribute!r} is missing")
    if rule == "same":
        return Covariate(name, rule, np.where(missing, np.nan, pd.factorize(column)[0]))
    values = pd.to_numeric(column, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    _refuse_actors(
        network,
        ~np.isfinite(values) & needed,
        f"{formula} needs numbers (for categories, use same), and {attribute!r} is not a number",
    )
    return Covariate(name, rule, np.where(np.isfinite(values), values, np.nan))


def _refuse_actors(network: MultilayerNetwork, bad: Any, problem: str) -> None:
    labels = [repr(network.actors[i]) for i in np.flatnonzero(bad)]
    if labels:
        more = f" and {len(labels) - 10} more" if len(labels) > 10 else ""
        raise ValueError(
            f"{problem} for actor {', '.join(labels[:10])}{more}. "
            "Fill in the values, or leave the covariate out."
        )


def _from_matrix(network: MultilayerNetwork, seen: Mask, name: str, matrix: Any) -> Covariate:
    n = network.n_actors
    if hasattr(matrix, "to_pandas") and matrix.ndim == 2:
        matrix = matrix.to_pandas()
    if isinstance(matrix, pd.DataFrame):
        matrix = _by_label(network, seen, name, matrix).to_numpy(object, copy=True, na_value=np.nan)
    try:
        matrix = matrix.toarray() if hasattr(matrix, "toarray") else matrix
        values: Floats = np.ma.array(matrix, dtype=float, copy=True).filled(np.nan)
    except (TypeError, ValueError) as error:
        raise ValueError(f"The covariate {name!r} must hold numbers only: {error}") from None
    if values.shape != (n, n):
        raise ValueError(
            f"The covariate {name!r} has shape {values.shape}. Give one row and one column per "
            f"actor, ({n}, {n})."
        )
    np.fill_diagonal(values, 0.0)
    values[np.isinf(values)] = np.nan
    missing = np.isnan(values) & seen
    if missing.any():
        actor = int(np.argmax(missing.sum(0) + missing.sum(1)))
        other = int(np.argmax(missing[actor] | missing[:, actor]))
        raise ValueError(
            f"The covariate {name!r} is missing or infinite for actor {network.actors[actor]!r} "
            f"with actor {network.actors[other]!r} ({missing.sum()} observed cells in all). "
            "Fill in the values, or leave the covariate out."
        )
    if not network.directed:
        uneven = ~np.isclose(values, values.T, rtol=1e-9, atol=0)
        if (uneven & seen).any():
            i, j = np.argwhere(uneven & seen)[0]
            raise ValueError(
                f"The covariate {name!r} differs by direction for actors {network.actors[i]!r} and "
                f"{network.actors[j]!r}, but the network is undirected. Give a symmetric matrix."
            )
        values[uneven] = np.nan
    return Covariate(name, "matrix", values)


def _by_label(
    network: MultilayerNetwork, seen: Mask, name: str, frame: pd.DataFrame
) -> pd.DataFrame:
    """Match a labelled matrix to the actors. One without labels is taken in actor order."""
    if all(isinstance(axis, pd.RangeIndex) and axis.start == 0 for axis in frame.axes):
        return frame
    labels, frame = pd.Index(network.actors).map(str), frame.rename(index=str, columns=str)
    if frame.index.has_duplicates or frame.columns.has_duplicates:
        raise ValueError(f"The covariate {name!r} repeats a label. Give each actor one row.")
    absent = seen.any(axis=1) & ~labels.isin(frame.index)
    absent |= seen.any(axis=0) & ~labels.isin(frame.columns)
    _refuse_actors(network, absent, f"The covariate {name!r} has no row or no column")
    return frame.reindex(index=labels, columns=labels)
