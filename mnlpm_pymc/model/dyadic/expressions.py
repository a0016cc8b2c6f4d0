"""Transformations, as trees of lists that JSON can hold, such as ``["log", ["attribute", "age"]]``.

A tree is a number, or an operation followed by its arguments. Besides ``OPERATIONS`` there are

- the leaves ``["attribute", name]``, ``["pair", name]`` and ``["value"]``, the value of a rule;
- ``["waves", tree, tree, ...]``, with one for each wave;
- ``["in", tree, labels]``, which is 1 where a value has one of the labels;
- ``["reverse", tree]``, a pair's value in the other direction.

``math`` is ``numpy`` or ``pytensor.tensor``. A missing value is NaN, and stays so.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

Tree = Any
Category = str | bool | int | float


def _test(holds: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    return lambda math, a, b: math.where(math.isnan(a + b), np.nan, 1.0 * holds(a, b))


def _function(name: str) -> Callable[..., Any]:
    return lambda math, *arguments: getattr(math, name)(*arguments)


#: Those that a formula may call, with the number of their arguments.
FUNCTIONS = dict.fromkeys(("log", "log1p", "log2", "log10", "exp", "sqrt", "abs"), 1)
FUNCTIONS |= {"minimum": 2, "maximum": 2}
OPERATIONS: dict[str, Callable[..., Any]] = {
    **{name: _function(name) for name in FUNCTIONS},
    "+": lambda math, a, b: a + b,
    "-": lambda math, a, b: a - b,
    "*": lambda math, a, b: a * b,
    "/": lambda math, a, b: a / b,
    "**": lambda math, a, b: math.where(math.isnan(a + b), np.nan, a**b),
    "center": lambda math, a, mean: a - mean,
    "scale": lambda math, a, mean, sd: (a - mean) / sd,
    "fillna": lambda math, a, b: math.where(math.isnan(a), b, a),
    "<": _test(lambda a, b: a < b),
    "<=": _test(lambda a, b: a <= b),
    ">": _test(lambda a, b: a > b),
    ">=": _test(lambda a, b: a >= b),
    "==": _test(lambda a, b: (a <= b) & (a >= b)),
    "!=": _test(lambda a, b: (a < b) | (a > b)),
    "and": _test(lambda a, b: (abs(a) > 0) & (abs(b) > 0)),
    "or": _test(lambda a, b: (abs(a) > 0) | (abs(b) > 0)),
}
#: The operations whose result is 0 or 1.
TESTS = ("<", "<=", ">", ">=", "==", "!=", "and", "or", "in")
_LEAVES = ("attribute", "pair", "value")


def as_category(value: Any) -> Category:
    """A value of an attribute in a form that JSON can hold."""
    value = value.item() if isinstance(value, np.number | np.bool_) else value
    plain = isinstance(value, str | int) or (isinstance(value, float) and np.isfinite(value))
    return value if plain else str(value)  # type: ignore[no-any-return]


def label_of(value: Any) -> str:
    """A category as it is written in a name, where 2.0 is 2."""
    value = as_category(value)
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _look_up(values: Any, number: Callable[[Any], float]) -> Any:
    """``number`` of each value that is not missing."""
    codes, distinct = pd.factorize(np.ravel(values))
    return np.array([*map(number, distinct), np.nan], float)[codes].reshape(np.shape(values))


def as_numbers(values: Any) -> Any:
    """Floats, with NaN for whatever is not a finite number. A tensor stays as it is."""
    if not isinstance(values, np.ndarray | pd.Series):
        return values
    flat = values if isinstance(values, pd.Series) else pd.Series(values.ravel())
    numbers = pd.to_numeric(flat, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    return np.where(np.isfinite(numbers) & flat.notna(), numbers, np.nan).reshape(values.shape)


def branches(tree: Tree) -> Sequence[Tree]:
    if not isinstance(tree, list) or tree[0] in _LEAVES:
        return ()
    return tree[1:2] if tree[0] == "in" else tree[1:]


def nodes(tree: Tree, *kinds: str) -> Iterator[Tree]:
    """The parts of a tree whose operation is one of ``kinds``."""
    if isinstance(tree, list) and tree[0] in kinds:
        yield tree
    for branch in branches(tree):
        yield from nodes(branch, *kinds)


def rebuilt(tree: Tree, change: Callable[[Tree], Tree]) -> Tree:
    """With ``change`` applied to every operation and leaf, from the leaves up."""
    if not isinstance(tree, list):
        return tree
    inner = [rebuilt(branch, change) for branch in branches(tree)]
    return change([tree[0], *inner, *tree[1 + len(inner) :]])


def evaluate(tree: Tree, data: Mapping[str, Any], math: Any = np, numeric: bool = True) -> Any:
    """Shape (..., actor), or (..., time, actor) if it has waves. For pairs, there are two actors.

    Unless ``numeric``, a bare attribute keeps its values, which may be text.
    """
    timed = any(nodes(tree, "waves"))

    def value(tree: Tree, numeric: bool = True) -> Any:
        if not isinstance(tree, list):
            return np.float64(tree)
        kind = tree[0]
        if kind in _LEAVES:
            found = data[tree[-1]]
            found = as_numbers(found) if numeric and kind == "attribute" else found
            found = found.to_numpy(object) if isinstance(found, pd.Series) else found
            return found[..., None, :] if timed and kind == "attribute" else found
        if kind == "waves":
            each = [value(own, numeric) for own in tree[1:]]
            if any(nodes(tree, "pair")):
                return np.stack([x[t] if x.ndim == 3 else x for t, x in enumerate(each)])
            own = (
                x[..., t : t + 1, :] if any(nodes(tree[1 + t], "waves")) else x
                for t, x in enumerate(each)
            )
            return math.concatenate(list(own), axis=-2)
        if kind == "reverse":
            return value(tree[1]).swapaxes(-1, -2)
        if kind == "in":
            found = value(tree[1], numeric=False)
            if isinstance(found, np.ndarray):
                return _look_up(found, lambda own: label_of(own) in tree[2])
            return sum(OPERATIONS["=="](math, found, float(label)) for label in tree[2])
        return OPERATIONS[kind](math, *map(value, tree[1:]))

    with np.errstate(all="ignore"):  # the reader names the values that are not finite
        return value(tree, numeric)


@dataclass(frozen=True, eq=False)
class Transformation:
    """How a variable's values follow from the data, with any centring as it was when read.

    ``inner`` gives an actor's value, or a matrix. If there are ``categories``, the value is then
    replaced by its place among them. ``outer`` is applied to what a rule makes of two such values.
    """

    inner: Tree
    categories: tuple[Category, ...] | None = None
    outer: Tree = None

    def names(self, kind: str) -> tuple[str, ...]:
        """Those of the attributes of actors ("attribute") or of pairs ("pair") that it reads."""
        return tuple(dict.fromkeys(leaf[1] for leaf in nodes(self.inner, kind)))

    def values(self, data: Mapping[str, Any], math: Any = np) -> Any:
        """A value that is none of the categories is NaN. A tensor can only hold numeric ones."""
        found = evaluate(self.inner, data, math, numeric=self.categories is None)
        if self.categories is None:
            return found
        if isinstance(found, np.ndarray):
            codes = {category: code for code, category in enumerate(self.categories)}
            return _look_up(found, lambda own: codes.get(as_category(own), np.nan))
        matches = [OPERATIONS["=="](math, found, float(own)) for own in self.categories]
        return math.where(sum(matches) > 0, sum(k * own for k, own in enumerate(matches)), np.nan)

    def at_times(self, times: Sequence[int]) -> "Transformation":
        def chosen(tree: Tree) -> Tree:
            return ["waves", *(tree[1 + t] for t in times)] if tree[0] == "waves" else tree

        return replace(self, inner=rebuilt(self.inner, chosen))
