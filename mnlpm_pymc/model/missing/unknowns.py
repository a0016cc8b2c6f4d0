"""The missing values that a fit draws, and what the covariates are, given a draw of them.

An *unknown* is one missing value of an attribute. If it is a category, it has a code. If it is a
number, it has a normal score, which a spline turns into a quantile of the known values. Either way,
whatever a formula makes of it can be read from a table, which has a column for each code or knot.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.kernels.parts.terms.imputation import KNOT_GAP, N_KNOTS
from mnlpm_pymc.model.cells import Cells
from mnlpm_pymc.model.dyadic.covariates import Covariate, factors_of
from mnlpm_pymc.model.dyadic.factors import Factor

#: The normal scores at which a number's table has its values.
KNOTS = KNOT_GAP * (np.arange(N_KNOTS) - N_KNOTS // 2)


def library_of(values: Any) -> Any:
    """NumPy for an array, and otherwise PyTensor."""
    if isinstance(values, np.ndarray):
        return np
    import pytensor.tensor as pt

    return pt


def _read_table(table: Floats, column: Any) -> Any:
    """Each row's entry in its ``column`` (..., row)."""
    math = library_of(column)
    flat = table.ravel() if math is np else math.constant(table.ravel())
    return flat[table.shape[1] * np.arange(len(table)) + column.astype("int64")]


def spline(table: Floats, score: Any) -> Any:
    """The quadratic B-spline of each row of ``table`` (row, knot), at its ``score`` (..., row)."""
    math = library_of(score)
    place = math.clip(score / KNOT_GAP + N_KNOTS // 2, 1, N_KNOTS - 2)
    nearest = math.floor(place + 0.5)
    t = place - nearest
    weights = 0.5 * (0.5 - t) ** 2, 0.75 - t**2, 0.5 * (0.5 + t) ** 2
    return sum(own * _read_table(table, nearest + k - 1) for k, own in enumerate(weights))


@dataclass(frozen=True, eq=False)
class Incomplete:
    """An attribute of actors or of pairs, with the prior of its missing values.

    Attributes
    ----------
    owners : tuple of str
        Whose values are missing.
    support : tuple
        Its categories, or a number's values at the ``KNOTS``.
    prior : array (owner, category or 2)
        The chances of the categories, or the mean and the standard deviation of the score.
    """

    name: str
    is_number: bool
    owners: tuple[str, ...]
    support: tuple[Any, ...]
    prior: Floats

    def stored(self) -> list[Any]:
        return [self.name, self.is_number, self.owners, self.support, self.prior.tolist()]

    @classmethod
    def restore(cls, name: str, is_number: bool, *lists: Any) -> "Incomplete":
        return cls(name, is_number, tuple(lists[0]), tuple(lists[1]), np.array(lists[2]))


@dataclass(frozen=True, eq=False)
class Blanks:
    """The entries of one factor's values that depend on an unknown.

    Attributes
    ----------
    at : array (blank, 3)
        Rows [time, actor, actor]. Unless the factor is a matrix, the last is 0.
    unknown : array (blank,)
    table : array (blank, column)
    """

    at: Integers
    unknown: Integers
    table: Floats

    @cached_property
    def _sorted(self) -> tuple[Integers, Integers]:
        keys = _keys(*self.at.T)
        order = np.argsort(keys)
        return np.append(keys[order], -1), np.append(order, -1)

    def find(self, time: Any, first: Any, second: Any = 0) -> Integers:
        """The place of each entry among the blanks, or -1."""
        (keys, order), asked = self._sorted, _keys(time, first, second)
        at = np.searchsorted(keys[:-1], asked)
        return np.where(keys[at] == asked, order[at], -1)

    def ends(self, factor: Factor, source: Any, target: Any, time: Any) -> list[tuple[Any, Any]]:
        """The known values and the places of the blanks, at both ends or in a matrix's cells."""
        time = time if factor.n_times > 1 else 0
        if factor.rule == "matrix":
            known = factor.raw(source, target, time) - factor.shift
            return [(known, self.find(time, source, target))]
        return [(factor.by_time[time, own], self.find(time, own)) for own in (source, target)]

    def among(self, earlier: Integers, is_matrix: bool) -> "Blanks":
        """In a larger network, where the actors have the places ``earlier``."""
        ends = earlier[self.at[:, 1:]] * [1, is_matrix]
        return replace(self, at=np.column_stack([self.at[:, 0], ends]))

    def at_times(self, times: Integers) -> "Blanks":
        time, rows = np.nonzero(np.equal.outer(times, self.at[:, 0]))
        return Blanks(
            np.column_stack([time, self.at[rows, 1:]]), self.unknown[rows], self.table[rows]
        )

    def stored(self) -> list[Any]:
        distinct, row = np.unique(self.table, axis=0, return_inverse=True)
        return [own.tolist() for own in (self.at, self.unknown, distinct, row.ravel())]

    @classmethod
    def restore(cls, at: Any, unknown: Any, distinct: Any, row: Any) -> "Blanks":
        return cls(np.array(at), np.array(unknown), np.array(distinct)[row])


def _keys(time: Any, first: Any, second: Any) -> Integers:
    return np.asarray((((np.asarray(time, np.int64) << 24) + first) << 24) + second)


@dataclass(frozen=True, eq=False)
class Unknowns:
    """They are numbered through the ``attributes``, of which the numbers come first.

    ``blanks`` is by the name of a factor, and ``timed`` names the factors that change with time.
    """

    attributes: tuple[Incomplete, ...]
    blanks: Mapping[str, Blanks]
    timed: tuple[str, ...]

    @property
    def numbers(self) -> list[Incomplete]:
        return [own for own in self.attributes if own.is_number]

    @property
    def categories(self) -> list[Incomplete]:
        return [own for own in self.attributes if not own.is_number]

    @property
    def n_numbers(self) -> int:
        return sum(len(own.owners) for own in self.numbers)

    def _filled(self, blanks: Blanks, places: Integers, known: Any, values: Any) -> Any:
        """``known``, with each draw's values wherever ``places`` is not -1."""
        unknown, n_numbers = np.append(blanks.unknown, -1)[places], self.n_numbers
        for name, first, wanted, read in (
            ("imputed_score", 0, (unknown >= 0) & (unknown < n_numbers), spline),
            ("imputed_category", n_numbers, unknown >= n_numbers, _read_table),
        ):
            if wanted.any():
                used = np.unique(places[wanted])
                drawn = read(blanks.table[used], values[name][..., blanks.unknown[used] - first])
                spread = drawn[..., np.searchsorted(used, places) * wanted]
                known = library_of(drawn).where(wanted, spread, known)
        return known

    def _factor(self, factor: Factor, values: Any, cells: Cells) -> Any:
        blanks, where = self.blanks.get(factor.name), (cells.source, cells.target, cells.time)
        if blanks is None or factor.fixed is not None:
            return cells.data(factor.raw(*where))
        ends = [
            self._filled(blanks, np.where(np.isnan(known), places, -1), cells.data(known), values)
            for known, places in blanks.ends(factor, *where)
        ]
        if factor.rule == "matrix":
            return ends[0] + factor.shift
        math = library_of(ends[isinstance(ends[0], np.ndarray)])
        return factor.of_ends(ends[0], ends[1], math) + factor.shift

    def centered(self, covariate: Covariate, values: Any, cells: Cells) -> Any:
        product: Any = 1.0
        for factor in covariate.factors:
            product = self._factor(factor, values, cells) * product
        return product - covariate.mean

    def category_owners(self, covariates: Sequence[Covariate]) -> Integers:
        """The actor whose category each missing one is, or -1 for a pair's."""
        owners = np.full(sum(len(own.owners) for own in self.attributes), -1)
        for name, factor in factors_of(covariates).items():
            if name in self.blanks and factor.rule != "matrix":
                owners[self.blanks[name].unknown] = self.blanks[name].at[:, 1]
        return owners[self.n_numbers :]

    def touch(self, covariate: Covariate) -> bool:
        """Whether any of them enters this covariate."""
        return any(factor.name in self.blanks for factor in covariate.factors)

    def at_times(self, times: Integers) -> "Unknowns":
        changed = {name: self.blanks[name].at_times(times) for name in self.timed}
        return replace(self, blanks={**self.blanks, **changed})

    def stored(self) -> dict[str, Any]:
        return {
            "attributes": [own.stored() for own in self.attributes],
            "blanks": {name: own.stored() for name, own in self.blanks.items()},
            "timed": self.timed,
        }

    @classmethod
    def restore(cls, stored: Mapping[str, Any]) -> "Unknowns":
        attributes = tuple(Incomplete.restore(*own) for own in stored["attributes"])
        blanks = {name: Blanks.restore(*own) for name, own in stored["blanks"].items()}
        return cls(attributes, blanks, tuple(stored["timed"]))


def centered(missing: Any, covariate: Covariate, values: Any, cells: Cells) -> Any:
    """A covariate less its mean. ``missing`` is the value of ``missing_covariates``."""
    if isinstance(missing, Unknowns) and missing.touch(covariate):
        return missing.centered(covariate, values, cells)
    return cells.data(covariate.centered(cells.source, cells.target, cells.time))
