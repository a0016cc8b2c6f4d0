"""A variable's values in a network, with an error for any that is needed and cannot be had."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.choices import check_choice, listing
from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.model.dyadic.covariates import Covariate
from mnlpm_pymc.model.dyadic.expressions import (
    Category,
    Transformation,
    Tree,
    as_category,
    as_numbers,
    branches,
    evaluate,
    label_of,
    nodes,
    rebuilt,
)
from mnlpm_pymc.model.dyadic.factors import Factor
from mnlpm_pymc.model.dyadic.matrices import checked_matrix, square
from mnlpm_pymc.model.dyadic.needed import Needed
from mnlpm_pymc.network.attendance import Mask

from .mistakes import Mistake
from .names import Names
from .variables import Variable

_DOMAIN = (
    "A log needs values above 0, a root none below, and a ratio no 0 to divide by. Correct the "
    "values, or transform them otherwise, as with log1p."
)


@dataclass(frozen=True, eq=False)
class Data:
    """A network's attributes, and the matrices (..., actor, actor) ``supplied`` beside them."""

    needed: Needed
    supplied: Mapping[str, Floats] = field(default_factory=dict)

    @cached_property
    def names(self) -> Names:
        return Names(self.needed.network, self.supplied)

    def read_by(self, tree: Tree) -> dict[str, Any]:
        """The attributes that a tree names."""
        network = self.needed.network
        frame, found = network._frame, dict[str, Any]()
        for kind, name in nodes(tree, "attribute", "pair"):
            if kind == "attribute":
                self.names.actor_leaf(name, "A covariate")
                found[name] = frame.attributes[name]
            elif name in self.supplied:
                found[name] = self.supplied[name]
            else:
                found[name] = square(network, frame.pair_attributes[name])
        return found


def _distinct(values: Any) -> list[Category]:
    return list(dict.fromkeys(map(as_category, pd.factorize(np.ravel(values))[1])))


def _in_order(found: list[Category], columns: Mapping[str, Any]) -> tuple[Category, ...]:
    """As a pandas categorical has them, or else numbers by size and then text by the alphabet."""
    listed = [own.cat.categories for own in columns.values() if own.dtype == "category"]
    stated = {x: k for k, x in enumerate(map(as_category, listed[0] if listed else ()))}
    numbers = np.nan_to_num(as_numbers(np.array(found, object)), nan=np.inf)
    size = dict(zip(found, numbers, strict=True))
    return tuple(
        sorted(found, key=lambda x: (stated.get(x, np.inf), size[x], str(x).casefold(), str(x)))
    )


def _frozen(tree: Tree, sample: Any) -> Tree:
    """With the constants of ``center`` and ``scale`` filled in, from ``sample(tree)``."""

    def filled(tree: Tree) -> Tree:
        if tree[0] not in ("center", "scale") or len(tree) > 2:
            return tree
        values = np.ravel(sample(tree[1]))
        values = values[np.isfinite(values)]
        if len(values) < 2 or not np.ptp(values):
            raise Mistake(f"{tree[0]} needs values that vary.", tree[0])
        moments = float(values.mean()), float(values.std(ddof=1))
        return [*tree, *moments[: 1 + (tree[0] == "scale")]]

    return rebuilt(tree, filled)


def _uses(tree: Tree, numeric: bool, time: int | None = None) -> Iterator[tuple[str, bool, Any]]:
    """Each attribute that a tree reads, whether it has to be a number, and for which wave."""
    if isinstance(tree, list) and tree[0] == "attribute":
        yield tree[1], numeric, time
    for place, branch in enumerate(branches(tree)):
        if tree[0] == "waves":
            yield from _uses(branch, numeric, place)
        else:
            yield from _uses(branch, tree[0] != "in", time)


class _OfActors:
    """The reading of a rule on attributes of actors."""

    def __init__(self, variable: Variable, data: Data) -> None:
        self._variable, self._needed = variable, data.needed
        self._columns = data.read_by(variable.inner)
        self._counts = data.needed.actors(variable.rule, any(nodes(variable.inner, "waves")))

    def _counted(self, time: int | None) -> Mask:
        counts = np.atleast_2d(self._counts)
        return np.asarray(counts.any(axis=0) if time is None else counts[time])

    def _sample(self, tree: Tree, numeric: bool = True) -> Any:
        """A tree's values for the actors who count, in all waves."""
        values = np.asarray(evaluate(tree, self._columns, numeric=numeric))
        counts = self._counts if values.ndim == 2 else self._counted(None)
        return np.broadcast_to(values, counts.shape)[counts]

    def _is_text(self) -> bool:
        """Whether a bare attribute holds categories. A column of numbers with a typo does not."""
        values = self._sample(self._variable.inner, numeric=False)
        numeric = np.isfinite(self._sample(self._variable.inner))[pd.notna(values)]
        stated = all(own.dtype == "category" for own in self._columns.values())
        floats = any(own.dtype.kind == "f" for own in self._columns.values())
        return not numeric.all() and not floats and (stated or not numeric.any())

    def _missing(self, numeric: bool) -> Mask:
        """Who lacks an attribute, if that is allowed. It refuses text in place of a number."""
        needed, variable = self._needed, self._variable
        missing = np.zeros(np.atleast_2d(self._counts).shape, bool)
        for name, as_number, time in _uses(variable.inner, numeric):
            lacks, counted = self._columns[name].isna().to_numpy(), self._counted(time)
            needed.refuse_missing(lacks & counted, f"The attribute {name!r} is missing")
            missing[slice(None) if time is None else time] |= lacks
            if as_number:
                other = "C(...)" if variable.categorical is None else "same, both or mix"
                hint = f" (for categories, use {other})" * needed.is_covariate
                needed.refuse(
                    np.isnan(as_numbers(self._columns[name])) & counted & ~lacks,
                    f"{variable.name} needs numbers{hint}, and {name!r} is not a number",
                    f"Fill in the values, or leave the {needed.noun} out.",
                )
        return missing.reshape(self._counts.shape)

    def _check_labels(self) -> None:
        for _, tree, labels in nodes(self._variable.inner, "in"):
            found = _distinct(evaluate(tree, self._columns, numeric=False))
            for label in labels:
                called = f"A value of {listing(leaf[1] for leaf in nodes(tree, 'attribute'))}"
                check_choice(called, label, map(label_of, _in_order(found, self._columns)))

    def _check_groups(self, values: Floats) -> None:
        network = self._needed.network
        counted = pd.DataFrame(np.atleast_2d(np.where(self._counts, values, np.nan)).T)
        mixed = counted.groupby(network._index.group_codes).transform("nunique").max(axis=1) > 1
        if mixed.any():
            group = (network.groups or ())[int(mixed.argmax())]
            raise ValueError(
                f"{self._variable.name} needs one value for each group, and has several in "
                f"{group!r}. Correct it, or use a rule on actors, such as sum or same."
            )

    def factor(self, earlier: Transformation | None) -> Factor:
        variable, needed = self._variable, self._needed
        categorical = self._is_text() if variable.categorical is None else variable.categorical
        coded = categorical or variable.rule == "same"
        missing = self._missing(numeric=not coded)
        if earlier is None:
            self._check_labels()
        inner = _frozen(variable.inner, self._sample)
        plain = evaluate(inner, self._columns, numeric=not coded)
        if plain.dtype.kind == "f":
            odd = ~np.isfinite(plain) & self._counts & ~missing
            needed.refuse(odd, f"{variable.name} is not a finite number", _DOMAIN)
        categories = earlier.categories if earlier and categorical else None
        if categorical and not categories:
            categories = _in_order(_distinct(plain[self._counts]), self._columns)
        elif variable.rule == "same":  # the fitted codes stay, since imputed values refer to them
            fitted = (earlier and earlier.categories) or ()
            categories = tuple(dict.fromkeys([*fitted, *_distinct(plain)]))
        transformation = Transformation(inner, categories)
        values = transformation.values(self._columns)
        values = np.where(np.isfinite(values), values, np.nan)
        if (unknown := np.isnan(values) & self._counts & ~missing).any():
            problem = (
                f"The fit has no level {listing(_distinct(plain[unknown]))} of {variable.name}"
            )
            needed.refuse(unknown, f"{problem}, which is given", _other_level(categories))
        if variable.rule == "group":
            self._check_groups(values)
        return Factor(variable.name, variable.rule, values, transformation=transformation)


def _other_level(categories: Any) -> str:
    return f"Give one of {listing(categories)}, or fit anew."


def _refuse_pairs(needed: Needed, name: str, odd: Mask, cells: Any) -> None:
    if odd.any():
        source, target = (needed.network.actors[own[odd.argmax()]] for own in cells[:2])
        raise ValueError(
            f"{name} is not a finite number for actor {source!r} with actor {target!r} "
            f"({odd.sum()} observed cells in all). {_DOMAIN}"
        )


def _with_outer(factor: Factor, outer: Tree, needed: Needed) -> Factor:
    """With a function of the rule's value, as in ``log1p(absdiff(age))``."""
    cells = Covariate.of(factor).cells(needed.seen)
    value = {"value": factor.raw(*cells)}
    outer = _frozen(outer, lambda tree: evaluate(tree, value))
    odd = ~np.isfinite(evaluate(outer, value)) & ~np.isnan(value["value"])
    _refuse_pairs(needed, factor.name, odd, cells)
    own = factor.transformation
    return replace(factor, transformation=own and replace(own, outer=outer))


def _of_pairs(variable: Variable, data: Data, earlier: Transformation | None) -> Factor:
    needed, matrices = data.needed, data.read_by(variable.inner)
    timed = any(nodes(variable.inner, "waves")) or any(x.ndim == 3 for x in matrices.values())
    source, target, time = cells = (needed.seen if timed else needed.pairs(None)).cells()

    def counted(values: Any) -> Any:
        if np.ndim(values) < 2:
            return values
        return values[time, source, target] if values.ndim == 3 else values[source, target]

    inner = _frozen(variable.inner, lambda tree: counted(evaluate(tree, matrices)))
    values = evaluate(inner, matrices)
    # With every known value replaced by 0, and every operation by a sum, only the gaps are NaN.
    gaps = evaluate(rebuilt(inner, _summed), {name: 0 * own for name, own in matrices.items()})
    _refuse_pairs(needed, variable.name, counted(~np.isfinite(values) & ~np.isnan(gaps)), cells)
    values = np.where(np.isfinite(values), values, np.nan)
    values = checked_matrix(needed, needed.called(variable.name), values)
    categories = None
    if variable.categorical:
        found = _distinct(counted(values))
        categories = (earlier and earlier.categories) or _in_order(found, {})
        if unknown := [own for own in found if own not in categories]:
            problem = f"The fit has no level {listing(unknown)} of {variable.name}."
            raise ValueError(f"{problem} {_other_level(categories)}")
        values = Transformation(["value"], categories).values({"value": values})
    return Factor(variable.name, "matrix", values, transformation=Transformation(inner, categories))


def _summed(tree: Tree) -> Tree:
    if tree[0] in ("pair", "waves", "reverse", "fillna"):
        return tree
    first, *rest = branches(tree)
    return ["+", first, rest[0] if rest else 0.0]


def _check_design(variable: Variable, needed: Needed) -> None:
    network, rule = needed.network, variable.rule
    if rule in ("sender", "receiver", "diff") and not (network.directed or network.bipartite):
        attribute = next(nodes(variable.inner, "attribute"))[1]
        other = "absdiff" if rule == "diff" else "sum"
        raise ValueError(
            f"{variable.name} needs a directed network. Use {other}({attribute}) instead."
        )
    if rule == "group" and not network.groups:
        raise ValueError(
            f"{variable.name} needs groups, and the network has none. Read it with within=."
        )


def values_of(variable: Variable, data: Data, earlier: Transformation | None = None) -> Factor:
    """The variable as a whole, with codes if it has levels. Those of an ``earlier`` one stay."""
    _check_design(variable, data.needed)
    if variable.rule == "matrix":
        return _of_pairs(variable, data, earlier)
    factor = _OfActors(variable, data).factor(earlier)
    return _with_outer(factor, variable.outer, data.needed) if variable.outer else factor
