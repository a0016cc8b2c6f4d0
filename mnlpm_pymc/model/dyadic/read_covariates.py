"""The ``covariates=`` argument: formulas, matrices and tables of pairs, perhaps by wave."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mnlpm_pymc.choices import check_choice, listing
from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.model.formulas.calls import as_rule, plain_variable
from mnlpm_pymc.model.formulas.columns import Columns, Term
from mnlpm_pymc.model.formulas.names import FORMS, Names
from mnlpm_pymc.model.formulas.texts import one_variable, over_waves, terms_of
from mnlpm_pymc.model.formulas.values import Data, values_of
from mnlpm_pymc.model.formulas.variables import Variable
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.network.pair_table import is_pair_table, read_pair_table
from mnlpm_pymc.network.views.present_pairs import covariate_pairs
from mnlpm_pymc.network.views.seen_pairs import SeenPairs
from mnlpm_pymc.notices import warn

from .covariates import Covariate
from .expressions import nodes
from .factors import Factor
from .matrices import as_matrix, by_time, checked_matrix
from .needed import Needed, Seen
from .predictor_layers import with_predictor_layers

#: The rules that an exposure can have. The values of such a rule tell which attribute it read.
RULES = ("same", "absdiff", "sum", "product", "sender", "receiver")


def texts_of(network: MultilayerNetwork, given: Any, called: str) -> list[str] | None:
    """A text for all waves or one for each, or None if ``given`` is made of matrices."""
    each = by_time(network, given, called) or [given]
    return each if all(isinstance(own, str) for own in each) else None


def read_matrix(needed: Needed, name: str, given: Any) -> Factor:
    called = needed.called(name)
    return Factor(name, "matrix", checked_matrix(needed, called, as_matrix(needed, called, given)))


def _numeric_rule(text: str, names: Names, noun: str) -> Variable:
    if (parts := as_rule(text)) is None:
        raise ValueError(f'Cannot read the {noun} {text!r}. Give a rule such as "sum(hours)".')
    check_choice(f"{noun} rule", parts[0], RULES)
    return Variable(text, parts[0], names.actor_leaf(parts[1], text))


def read_pairs(
    network: MultilayerNetwork, seen: Seen, name: str, given: Any, noun: str = "covariate"
) -> Covariate:
    """From one of ``RULES`` or a matrix, or one for each wave. A ``seen`` pair needs a value."""
    needed = Needed(network, seen, noun)
    if (texts := texts_of(network, given, needed.called(name))) is None:
        return Covariate.of(read_matrix(needed, name, given))
    data = Data(needed)
    each = [_numeric_rule(text, data.names, noun) for text in texts]
    variable = each[0] if isinstance(given, str) else over_waves(each, needed.called(name))
    return Covariate.of(replace(values_of(variable, data), name=name, variable=name))


def formulas_for(network: MultilayerNetwork, rule: str, values: Floats) -> Iterator[str]:
    """The formulas with this rule that give these values, where a fit has kept only the values."""
    nobody = SeenPairs.nobody(network.n_actors)
    for formula in (f"{rule}({name})" for name in network.attributes if isinstance(name, str)):
        with suppress(ValueError):  # no rule can name this attribute
            found = read_pairs(network, nobody, formula, formula).values
            if np.array_equal(found, values, equal_nan=True):
                yield formula


@dataclass(frozen=True, eq=False)
class _Item:
    """A formula with its ``terms``, or a matrix. A table gives one for each of its ``columns``."""

    name: str | None
    given: Any
    columns: Sequence[str] = ()
    terms: Sequence[Term] = ()


def _listed(network: MultilayerNetwork, given: Any) -> Iterator[_Item]:
    if isinstance(given, str | Mapping) or is_pair_table(given):
        given = [given]
    if not isinstance(given, list | tuple):
        raise ValueError(f"covariates need names. Give a formula, a list or a mapping, {FORMS}.")
    for item in given:
        if isinstance(item, Mapping):
            yield from (_Item(str(name), value) for name, value in item.items())
        elif is_pair_table(item) and not (
            isinstance(item, str) and plain_variable(item, Names(network))
        ):
            table = read_pair_table(item, network._frame)
            yield from (_Item(name, values, list(table)) for name, values in table.items())
        elif isinstance(item, str):
            yield _Item(None, item)
        else:
            raise ValueError(
                f"A covariate matrix needs a name. Give covariates {FORMS}. A table of pairs needs "
                "the columns 'source' and 'target'."
            )


def _parsed(network: MultilayerNetwork, given: Any) -> list[_Item]:
    """The items of the argument, before any of their values is looked at."""
    items = list(_listed(network, given))
    named = [item.name or item.given for item in items]
    if twice := [name for k, name in enumerate(named) if name in named[:k]]:
        raise ValueError(f"The covariate {twice[0]!r} is given twice. Remove one.")
    called = [f"The covariate {name!r}" for name in named]
    texts = [texts_of(network, item.given, own) for item, own in zip(items, called, strict=True)]
    names = Names(network, [name for name, own in zip(named, texts, strict=True) if own is None])
    for k, (item, own) in enumerate(zip(items, texts, strict=True)):
        if own is None:
            continue
        if isinstance(item.given, str):
            terms = terms_of(item.given, names)
        else:
            terms = [(over_waves([one_variable(text, names) for text in own], called[k]),)]
        if item.name is not None and len(terms) > 1:
            raise ValueError(
                f"{called[k]} has {len(terms)} terms. Give each its own name, or give the formula "
                "without one."
            )
        items[k] = replace(item, given=own[0] if isinstance(item.given, str) else own, terms=terms)
    return items


def _pair_names(items: Sequence[_Item]) -> list[str]:
    """The attributes of pairs and the layers that the formulas read."""
    variables = (variable for item in items for term in item.terms for variable in term)
    return [leaf[1] for variable in variables for leaf in nodes(variable.inner, "pair")]


def outcome_network(network: MultilayerNetwork, given: Any) -> MultilayerNetwork:
    """The network to fit, in which a layer that ``covariates=`` names is an attribute of pairs."""
    items = given if isinstance(given, list | tuple) else [given]
    texts = (x for own in items for x in (own.values() if isinstance(own, Mapping) else [own]))
    if not any("layer" in str(own) for own in texts if isinstance(own, str | list | tuple | dict)):
        return network
    return with_predictor_layers(network, _pair_names(_parsed(network, given)))


def _measured(columns: Sequence[Covariate], seen: Seen) -> list[Covariate]:
    """The columns of one term, without the levels at which no pair was observed."""
    columns = [own.measured(seen) for own in columns]
    empty = [own for own in columns if not own.varies and not own.mean]
    if 0 < len(empty) < len(columns):
        warn(
            f"No observed pair has {listing((own.name for own in empty), 5)}, so the model has no "
            "coefficient for that.",
            UserWarning,
        )
        columns = [own for own in columns if own not in empty]
    for own in (own for own in columns if not own.varies):
        raise ValueError(
            f"The covariate {own.name!r} is {own.mean:g} for every observed pair, so its "
            "effect cannot be told from the intercept. Remove it."
        )
    return columns


def _check_names(covariates: Sequence[Covariate]) -> None:
    """Each name must stand for one column, and for one variable."""
    columns, variables = dict[str, Covariate](), dict[str, Floats]()
    for own in covariates:
        twice = [
            x.variable
            for x in own.factors
            if variables.setdefault(x.variable, x.values) is not x.values
        ]
        if twice or columns.setdefault(own.name, own) is not own:
            raise ValueError(f"The covariate {[*twice, own.name][0]!r} is given twice. Remove one.")


def resolve_covariates(
    network: MultilayerNetwork, given: Any, allow_missing: bool = False
) -> tuple[Covariate, ...]:
    """Turn the ``covariates=`` argument into checked covariates in the network's actor order.

    With ``allow_missing``, a value that is missing stays NaN, and the moments are of the others.
    """
    if given is None or not (items := _parsed(network, given)):
        return ()
    read = _pair_names(items)
    network = with_predictor_layers(network, read)
    needed = Needed(network, covariate_pairs(network), allow_missing=allow_missing)
    lenient = replace(needed, allow_missing=True)  # a formula may fill the gaps
    supplied = {
        item.name: as_matrix(lenient, needed.called(item.name), item.given)
        for item in items
        if item.name in read and item.name and not item.terms
    }
    columns = Columns((term for item in items for term in item.terms), Data(needed, supplied))
    found: list[Covariate] = []
    for item in items:
        formula = item.given if item.name is None else {item.name: item.given}
        for term in item.terms:
            own = [replace(x, formula=formula) for x in columns.of(term, item.name)]
            found += _measured(own, needed.seen)
        # A matrix or a table that a formula draws on enters only as the formula says.
        if not item.terms and not supplied.keys() & {item.name, *item.columns}:
            matrix = Covariate.of(read_matrix(needed, item.name or "", item.given))
            found += _measured([matrix], needed.seen)
    _check_names(found)
    return tuple(found)
