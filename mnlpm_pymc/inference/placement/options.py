"""A fitted model's options on a larger network. Earlier dyads keep their predictor."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from mnlpm_pymc.choices import listing
from mnlpm_pymc.model.cells import Cells
from mnlpm_pymc.model.dyadic.components import Separation, main_components
from mnlpm_pymc.model.dyadic.covariates import Covariate, factors_of
from mnlpm_pymc.model.dyadic.exposure import Exposures
from mnlpm_pymc.model.dyadic.needed import Needed
from mnlpm_pymc.model.dyadic.read_covariates import formulas_for, read_pairs
from mnlpm_pymc.model.dyadic.revised import Revision, given_by_name, variables_of, with_variables
from mnlpm_pymc.model.missing.gaps import Dropped, dyads_without_a_value
from mnlpm_pymc.model.missing.unknowns import Unknowns, centered
from mnlpm_pymc.model.parts.likelihoods.max_choices import check_obeyed
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.network.views.seen_pairs import SeenPairs, seen_pairs

from .growth import Growth


def _extended(
    growth: Growth, larger: MultilayerNetwork, seen: SeenPairs, old: Covariate, noun: str
) -> Covariate:
    """By the rule that it was made with."""
    given = "exposure=" if noun == "exposure" else "covariates=, under that name"
    called = "The exposure" if noun == "exposure" else f"The {noun} {old.name!r}"
    if old.rule == "matrix":
        raise ValueError(
            f"{called} was a matrix, which has nothing for the new actors. Give one for the "
            f"larger network with {given}."
        )
    if old.name.replace(" ", "").startswith(f"{old.rule}("):
        return read_pairs(larger, seen, old.name, old.name, noun)
    each = []
    for values in old.values.reshape(old.n_times, -1):
        formulas = list(formulas_for(growth.network, old.rule, values))
        if len(formulas) != 1:
            problem = f"could be any of {listing(formulas)}" if formulas else "fits no attribute"
            raise ValueError(f"{called} {problem}. Give its rule with {given}.")
        each += formulas
    return read_pairs(larger, seen, old.name, each if old.n_times > 1 else each[0], noun)


def _in_old_units(growth: Growth, old: Covariate, new: Covariate, seen: SeenPairs) -> Covariate:
    """``seen`` is about the fitted network."""
    source, target, time = seen.cells()
    before = old.raw(source, target, time)
    after = new.raw(growth.earlier[source], growth.earlier[target], time)
    if len(odd := np.flatnonzero(~np.isclose(before, after, rtol=1e-9, atol=0, equal_nan=True))):
        ends = (growth.network.actors[own[odd[0]]] for own in (source, target))
        raise ValueError(
            f"{old.name!r} has changed for the earlier actors {listing(ends)}, from "
            f"{before[odd[0]]:g} to {after[odd[0]]:g}. Keep their values as they were, or fit the "
            "larger network anew."
        )
    return replace(new, mean=old.mean, sd=old.sd)


def _covariates(
    spec: Specification, growth: Growth, larger: MultilayerNetwork, given: Mapping[str, Any]
) -> Iterator[Covariate]:
    if not spec.covariates:
        return
    needed = Needed(larger, seen_pairs(larger), allow_missing=spec.missing_covariates != "error")
    revision = Revision(spec.covariates, given, needed)
    variables = {
        name: revision.read(old)
        if old.transformation or revision.touches(old)
        else _extended(growth, larger, seen_pairs(larger), Covariate.of(old), "covariate").factors[
            0
        ]
        for name, old in variables_of(spec.covariates).items()
    }
    seen = seen_pairs(growth.network)
    for old, new in zip(spec.covariates, with_variables(spec.covariates, variables), strict=True):
        yield _in_old_units(growth, old, new, seen)


def _unknowns(
    old: Unknowns, growth: Growth, larger: MultilayerNetwork, covariates: Sequence[Covariate]
) -> Unknowns:
    """The earlier actors keep their draws. There are none for a new actor."""
    factors = factors_of(covariates)
    blanks = {
        n: own.among(growth.earlier, factors[n].rule == "matrix") for n, own in old.blanks.items()
    }
    unknowns, gaps = replace(old, blanks=blanks), dyads_without_a_value(covariates, larger._index)
    cells, count = Cells.listed(larger.n_actors, gaps), sum(len(x.owners) for x in old.attributes)
    any_draw = dict.fromkeys(("imputed_score", "imputed_category"), np.zeros((1, count)))
    for covariate in covariates:
        if (lacking := np.isnan(centered(unknowns, covariate, any_draw, cells)).ravel()).any():
            ends = gaps[lacking, 1:].ravel() % larger.n_actors
            worst = growth.new[np.bincount(ends, minlength=larger.n_actors)[growth.new].argmax()]
            raise ValueError(
                f"{covariate.name!r} lacks a value for some pairs of the new actor "
                f"{larger.actors[worst]!r}, and placing imputes nothing. Fill "
                "in the values, or fit the larger network anew."
            )
    return unknowns


def _exposures(old: Exposures, growth: Growth, larger: MultilayerNetwork, given: Any) -> Exposures:
    new = None if given is None else Exposures.read(given, larger)
    both = list(zip(old.channels, new.channels if new else [-1] * larger.n_layers, strict=True))
    kinds, sources = sorted({pair for pair in both if pair[0] >= 0}), []
    for before, after in kinds:
        layers, source = (
            [j for j, x in enumerate(both) if x == (before, after)],
            old.sources[before],
        )
        if new and after >= 0:
            found = new.sources[after]
        else:
            found = _extended(growth, larger, seen_pairs(larger, layers), source, "exposure")
        if (found.raw(*found.cells(seen_pairs(larger, layers))) < 0).any():
            raise ValueError("The exposure is negative for a pair of actors. Correct it.")
        sources.append(_in_old_units(growth, source, found, seen_pairs(growth.network, layers)))
    return Exposures(tuple(sources), tuple(kinds.index(x) if x in kinds else -1 for x in both))


def _components(old: Any, growth: Growth, larger: MultilayerNetwork) -> Any:
    """The value of ``separate_components``. The soft form gains no component."""
    if isinstance(old, Separation):
        label = np.array(_labels(old.label, growth, larger))
        return replace(old, label=tuple((label * (label <= max(old.label))).tolist()))
    return _labels(old, growth, larger)


def _labels(old: tuple[int, ...], growth: Growth, larger: MultilayerNetwork) -> tuple[int, ...]:
    """New actors join the one component that their ties lead to. With two, they are free."""
    n, (first, second) = larger.n_actors, larger._index.tied_pairs().T
    label = np.zeros(n, np.int64)
    label[growth.earlier] = old
    free = (label[first] == 0) & (label[second] == 0)
    graph = sparse.coo_matrix((np.ones(free.sum()), (first[free], second[free])), (n, n))
    knot, main, out = connected_components(graph, directed=False)[1], main_components(larger), label
    reached = np.unique([np.r_[knot[first], knot[second]], label[np.r_[second, first]]], axis=1)
    for own in np.unique(knot[growth.new]):
        members = growth.new[knot[growth.new] == own]
        found = reached[1, (reached[0] == own) & (reached[1] > 0)]
        if len(found) == 1:
            out[members] = found[0]
        elif not len(found) and main[members[0]] and len(members) == (knot == own).sum():
            out[members] = out.max() + 1
    return tuple(out.tolist())


def enlarged(
    spec: Specification, growth: Growth, larger: MultilayerNetwork, covariates: Any, exposure: Any
) -> tuple[MultilayerNetwork, Specification]:
    """The larger network as the model sees it, and the model."""
    covariates = given_by_name(spec.covariates, covariates, larger)
    if exposure is not None and not spec.exposure:
        raise ValueError("This fit has no exposure, so exposure= has nothing to set.")
    changes: dict[str, Any] = {"n_rows": larger.n_rows}
    if spec.exposure:
        changes["exposure"] = _exposures(spec.exposure, growth, larger, exposure)
        larger = changes["exposure"].visible(larger)
    if isinstance(spec.missing_covariates, Dropped):
        dropped = Dropped.of(tuple(_covariates(spec, growth, larger, covariates)), larger)
        changes["missing_covariates"], larger = dropped, dropped.visible(larger)
    growth.check_unchanged(larger)
    changes["covariates"] = tuple(_covariates(spec, growth, larger, covariates))
    if isinstance(unknowns := spec.missing_covariates, Unknowns):
        changes["missing_covariates"] = _unknowns(unknowns, growth, larger, changes["covariates"])
    if groups := spec.group_effects:
        changes["group_effects"] = groups.enlarged(larger, changes["covariates"], growth.earlier)
    if traits := spec.trait_shifts:
        codes = larger._index.group_codes
        changes["trait_shifts"] = traits.enlarged(changes["covariates"], codes, growth.earlier)
    if spec.separate_components:
        changes["separate_components"] = _components(spec.separate_components, growth, larger)
    if spec.max_choices:
        advice = "Correct the data, or fit again with a higher cap or a soft one, as in 'about 3'."
        check_obeyed(spec.max_choices, larger, advice)
    return larger, replace(spec, **changes).with_network(larger)
