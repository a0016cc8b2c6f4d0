"""A fit's covariates on other data: for more actors, or in later waves.

The columns, the levels, the references and all centring stay as they were fitted.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from mnlpm_pymc.choices import check_choice
from mnlpm_pymc.model.formulas.texts import one_variable, over_waves
from mnlpm_pymc.model.formulas.values import Data, values_of
from mnlpm_pymc.model.formulas.variables import Variable
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.network.pair_table import is_pair_table, read_pair_table

from .covariates import Covariate, factors_of
from .expressions import Transformation, Tree, nodes, rebuilt
from .factors import Factor
from .matrices import as_matrix
from .needed import Needed
from .read_covariates import read_matrix, texts_of


def variables_of(covariates: Sequence[Covariate]) -> dict[str, Factor]:
    """One factor of each variable, by the variable's name."""
    return {own.variable: own for own in factors_of(covariates).values()}


def given_by_name(
    covariates: Sequence[Covariate], given: Any, network: MultilayerNetwork
) -> dict[str, Any]:
    """The checked argument. Its keys name variables, or the attributes that those read."""
    if given is None or (isinstance(given, Mapping | list) and not given):
        return {}
    variables = variables_of(covariates)
    read = (name for own in variables.values() for name in own.pair_attributes + own.attributes)
    known, found = list(dict.fromkeys([*variables, *read])), dict[str, Any]()
    for item in given if isinstance(given, list) else [given]:
        if is_pair_table(item):
            table = read_pair_table(item, network._frame)
            item = {name: own for name, own in table.items() if name in known} or table
        if not isinstance(item, Mapping):
            raise ValueError(
                "covariates must map the names of fitted covariates to rules or matrices, or be a "
                "table of pairs."
            )
        if not known:
            raise ValueError("This fit has no covariates, so covariates= has nothing to set.")
        for name in item:
            check_choice("A name in covariates", name, known)
        found |= item
    return found


def _centred_as(old: Transformation | None, variable: Variable) -> Variable:
    """With the fitted constants in each ``center`` and ``scale``, and not those of the new data."""
    trees = [old.inner, old.outer] if old else []
    fitted = {(x[0], *x[2:]) for tree in trees for x in nodes(tree, "center", "scale")}

    def filled(tree: Tree) -> Tree:
        if tree[0] not in ("center", "scale"):
            return tree
        if len(alike := [own for own in fitted if own[0] == tree[0]]) != 1:
            raise ValueError(
                f"{variable.name} would {tree[0]} the new values in other units than the fit's. "
                "Write the constants out, as in (x - 40) / 10."
            )
        return [*tree, *alike[0][1:]]

    return replace(
        variable, inner=rebuilt(variable.inner, filled), outer=rebuilt(variable.outer, filled)
    )


class Revision:
    """``given`` comes from :func:`given_by_name`."""

    def __init__(
        self, covariates: Sequence[Covariate], given: Mapping[str, Any], needed: Needed
    ) -> None:
        self._needed, self._given, variables = needed, given, variables_of(covariates)
        of_pairs = {name for own in variables.values() for name in own.pair_attributes}
        is_matrix = {
            name: texts_of(needed.network, own, needed.called(name)) is None
            for name, own in given.items()
        }
        lenient = replace(needed, allow_missing=True)
        supplied = {
            name: as_matrix(lenient, needed.called(name), own)
            for name, own in given.items()
            if name in of_pairs and is_matrix[name]
        }
        self._data = Data(needed, supplied)
        self._spelt = {name for name in given if name in variables and name not in supplied}
        self._renamed = {
            name: own for name, own in given.items() if name not in {*self._spelt, *supplied}
        }
        for name, own in self._renamed.items():
            if not isinstance(own, str):
                raise ValueError(f"Give {name!r} the name of the attribute that takes its place.")

    def touches(self, old: Factor) -> bool:
        """Whether anything was given for this variable, or for what it reads."""
        read = {*old.pair_attributes, *old.attributes}
        return old.variable in self._spelt or bool(read & {*self._data.supplied, *self._renamed})

    def _leaf(self, tree: Tree) -> Tree:
        names = self._data.names
        if tree[0] == "attribute" and tree[1] in self._renamed:
            return names.actor_leaf(self._renamed[tree[1]], "covariates=")
        if tree[0] == "pair" and tree[1] in self._renamed:
            return names.pair_leaf(self._renamed[tree[1]])
        if tree[0] == "pair" and not names.is_of_pairs(tree[1]):
            raise ValueError(
                f"The network has no attribute of pairs {tree[1]!r}. Give it a matrix with "
                "covariates=, under that name."
            )
        return tree

    def _as_spelt(self, old: Factor) -> Factor:
        name, given, data = old.variable, self._given[old.variable], self._data
        called = self._needed.called(name)
        if (texts := texts_of(self._needed.network, given, called)) is None:
            if old.codes:
                raise ValueError(f"{called} has levels, which a matrix cannot give. Give its rule.")
            return read_matrix(self._needed, name, given)
        each = [one_variable(text, data.names) for text in texts]
        variable = each[0] if isinstance(given, str) else over_waves(each, called)
        rule = {"both": "product", "mix": old.rule if old.rule == "product" else "mix"}
        if (
            (rule.get(variable.rule, variable.rule) != old.rule)
            if old.codes
            else variable.categorical
        ):
            raise ValueError(f"{called} cannot become {variable.name}. Give it the fitted rule.")
        variable = replace(_centred_as(old.transformation, variable), categorical=bool(old.codes))
        return values_of(variable, data, old.transformation)

    def read(self, old: Factor) -> Factor:
        """The variable's new values, as given or else by its own transformation."""
        if old.variable in self._spelt or old.transformation is None:
            return self._as_spelt(old)
        own = old.transformation
        inner = rebuilt(own.inner, self._leaf)
        return values_of(
            Variable(old.variable, old.rule, inner, own.outer, bool(old.codes)), self._data, own
        )


def with_variables(
    covariates: Sequence[Covariate], new: Mapping[str, Factor]
) -> tuple[Covariate, ...]:
    """The same columns, where these variables have other values."""

    def changed(old: Factor) -> Factor:
        if (own := new.get(old.variable)) is None:
            return old
        rule = old.rule if old.codes else own.rule
        return replace(old, rule=rule, values=own.values, transformation=own.transformation)

    return tuple(covariate.with_factors(changed) for covariate in covariates)
