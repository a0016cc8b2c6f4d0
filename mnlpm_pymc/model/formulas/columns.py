"""The columns of a formula's terms. Categories are coded against a reference, as in R."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import product

from mnlpm_pymc.model.dyadic.covariates import Covariate
from mnlpm_pymc.model.dyadic.factors import Factor

from .levels import MOST_COLUMNS, levels_of
from .values import Data, values_of
from .variables import Variable

Term = tuple[Variable, ...]


def _meaning(term: Iterable[Variable]) -> frozenset[str]:
    return frozenset(variable.meaning for variable in term)


class Columns:
    """For a model with these ``terms``, on which the coding of each depends."""

    def __init__(self, terms: Iterable[Term], data: Data) -> None:
        self._data = data
        self._terms = {frozenset[str](), *map(_meaning, terms)}
        self._read: dict[str, list[Factor]] = {}

    def factors(self, variable: Variable) -> list[Factor]:
        if variable.name not in self._read:
            with variable.located():
                whole = values_of(variable, self._data)
                self._read[variable.name] = levels_of(variable, whole, self._data.needed)
        return self._read[variable.name]

    def _coded(self, term: Term) -> list[tuple[Factor, ...]]:
        """A reference level has no column where the term without its variable stands for it."""
        each = [self.factors(variable) for variable in term]
        if math.prod(map(len, each)) > MOST_COLUMNS:
            name = ":".join(variable.name for variable in term)
            raise ValueError(f"{name} has more than {MOST_COLUMNS} columns. Merge some levels.")
        categorical = [x for x, own in zip(term, each, strict=True) if own[0].reference is not None]
        contrasted = [x for x in categorical if _meaning(term) - {x.meaning} in self._terms]
        for k, variable in enumerate(term):
            if variable in contrasted:
                each[k] = [own for own in each[k] if own.level != own.reference]
        columns = list(product(*each))
        if categorical and not contrasted and _meaning(term) - _meaning(categorical) in self._terms:
            # The cells add up to a term of the model, so that of all the references is left out.
            return [
                factors
                for factors in columns
                if any(x.level != x.reference for x in factors if x.reference is not None)
            ]
        return columns

    def of(self, term: Term, name: str | None = None) -> Sequence[Covariate]:
        """Not yet measured. A ``name`` takes the place of the term's own."""
        if name is not None and len(term) == 1:
            term, name = (replace(term[0], name=name),), None
        whole = name or ":".join(variable.name for variable in term)
        columns = []
        for factors in self._coded(term):
            own = ":".join(factor.name for factor in factors)
            if name is not None:
                own = name + "".join(f"[{x.level}]" for x in factors if x.level is not None)
            columns.append(Covariate(own, factors, term=whole))
        return columns
