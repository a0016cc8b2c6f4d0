"""From covariates with missing values to the unknowns that a fit draws."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.choices import listing
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.kernels.parts.terms.imputation import N_KNOTS
from mnlpm_pymc.model.dyadic.covariates import Covariate, factors_of
from mnlpm_pymc.model.dyadic.expressions import TESTS, as_category, as_numbers, nodes
from mnlpm_pymc.model.dyadic.factors import Factor
from mnlpm_pymc.network.attendance import Mask
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .kernel_rows import is_smooth
from .predictions import at_knots, design, ordered_prior, score_prior, unordered_prior
from .unknowns import Blanks, Incomplete, Unknowns

#: Numbers that keep repeating so few values are drawn from those values alone.
_FEW_VALUES = 7
#: Numbers that a formula treats in steps are drawn from at most so many of the known values.
_MOST_STEPS = 32
_FEWEST_KNOWN = 3
_INSTEAD = "Fill in the values, or use missing_covariates='drop'."


@dataclass(frozen=True)
class _Found:
    """An attribute, and by the name of a factor the blanks of its own unknowns."""

    attribute: Incomplete
    blanks: dict[str, Blanks]


def _in_steps(factor: Factor) -> bool:
    """Whether its values can jump when a number changes a little."""
    inner = factor.transformation and factor.transformation.inner
    return not is_smooth(factor) or bool(factor.codes) or any(nodes(inner, *TESTS))


def _has_few_values(values: Floats) -> bool:
    return len(np.unique(values)) <= np.clip(len(values) // 2, 2, _FEW_VALUES)


def _steps(values: Floats) -> tuple[Integers, Integers]:
    """The code of each value, and for each code the place of a value that stands for it."""
    distinct, first, codes = np.unique(values, return_index=True, return_inverse=True)
    if len(distinct) <= _MOST_STEPS:
        return codes, first
    below = np.searchsorted(np.sort(values), values)
    codes = np.unique(below * _MOST_STEPS // len(values), return_inverse=True)[1]
    counts = np.bincount(codes)
    return codes, np.argsort(values, kind="stable")[counts.cumsum() - 1 - counts // 2]


def _check_enough(name: str, n_known: int) -> None:
    if n_known < _FEWEST_KNOWN:
        raise ValueError(
            f"Only {n_known} of the values of {name!r} are known, which is too few to impute the "
            "others. Fill in the values, or leave it out of the covariates."
        )


def _unordered(column: pd.Series, readers: Sequence[Factor]) -> bool:
    """Whether it is text, or numbers that are used as the names of categories."""
    trees = (own.transformation for own in readers if own.transformation)
    named = any(own.categories is not None and not any(nodes(own.inner, *TESTS)) for own in trees)
    return named or bool(np.isnan(as_numbers(column.dropna())).any())


def _wanted_actors(network: MultilayerNetwork, readers: Sequence[Factor]) -> Mask:
    """With two modes, an attribute may belong to one of them."""
    rules, is_column = {own.rule for own in readers}, network._index.is_column
    if network.n_rows and rules in ({"sender"}, {"receiver"}):
        return is_column == ("receiver" in rules)
    return np.ones(network.n_actors, bool)


def _actor_blanks(
    network: MultilayerNetwork, factor: Factor, name: str, actors: Integers, support: Sequence[Any]
) -> Blanks:
    """``actors`` lack the attribute ``name``. The factor is worked out with each of its values."""
    data = {own: network.attributes[own].to_numpy(object)[actors] for own in factor.attributes}
    assert factor.transformation is not None
    tried = {own: np.tile(values, (len(support), 1)) for own, values in data.items()}
    tried[name] = np.array(support, object)[:, None].repeat(len(actors), axis=1)
    table = factor.actor_values(tried).reshape(len(support), factor.n_times, len(actors))
    waves = (factor.at_times(np.array([t])) for t in range(factor.n_times))
    reads = np.array([name in wave.attributes for wave in waves])
    time, unknown = np.nonzero(reads[:, None] & np.isnan(factor.by_time[:, actors]))
    table = table[:, time, unknown].T
    if len(odd := unknown[~np.isfinite(table).all(axis=1)]):
        others = [own for own, values in data.items() if own != name and pd.isna(values[odd[0]])]
        actor = network.actors[actors[odd[0]]]
        why = f"{listing(others)} is missing too" if others else "it is infinite at some values"
        raise ValueError(
            f"{factor.name} cannot be imputed for actor {actor!r} from {name!r}, since {why}. "
            f"Make the result an attribute of its own, and use that. Or: {_INSTEAD}"
        )
    ends = np.unique(table)
    if factor.transformation.outer and np.isnan(factor.of_ends(ends[:, None], ends)).any():
        raise ValueError(
            f"{factor.name} is not finite for some of the values that {name!r} could be imputed "
            f"with, such as two equal ones. Use one that always is, like log1p. Or: {_INSTEAD}"
        )
    return Blanks(np.column_stack([time, actors[unknown], 0 * time]), unknown, table)


def _of_actors(network: MultilayerNetwork, factors: Sequence[Factor]) -> Iterator[_Found]:
    names = dict.fromkeys(name for factor in factors for name in factor.attributes)
    readers = {name: [own for own in factors if name in own.attributes] for name in names}
    columns = {name: network.attributes[name] for name in names}
    unordered = {name: _unordered(columns[name], readers[name]) for name in names}
    for name, column in columns.items():
        wanted, missing = _wanted_actors(network, readers[name]), column.isna().to_numpy()
        usable = wanted & ~missing  # but for a level or a number that no observed pair could take
        for own in readers[name]:
            usable &= own.attributes != (name,) or np.isfinite(own.by_time).all(axis=0)
        known, actors = np.flatnonzero(usable), np.flatnonzero(wanted & missing)
        if not any(np.isnan(own.by_time[:, actors]).any() for own in readers[name]):
            continue
        if any(own.rule == "group" for own in readers[name]):
            raise ValueError(
                f"{name!r} is an attribute of groups, and only those of actors and pairs can be "
                f"imputed. {_INSTEAD}"
            )
        _check_enough(name, len(known))
        others = [own for own in names if own != name]
        rows = design(
            [as_numbers(columns[own]) for own in others if not unordered[own]],
            [columns[own] for own in others if unordered[own]] + [network._index.is_column],
            network._index.group_codes,
        )
        values, is_number = column.iloc[known], False
        if unordered[name]:
            codes, support = pd.factorize(values)
            prior = unordered_prior(rows[known], codes, rows[actors])
        elif _has_few_values(as_numbers(values)) or any(map(_in_steps, readers[name])):
            codes, places = _steps(as_numbers(values))
            support, prior = values.iloc[places], ordered_prior(rows[known], codes, rows[actors])
        else:
            support, is_number = at_knots(np.sort(as_numbers(values))), True
            prior = score_prior(rows[known], as_numbers(values), rows[actors])
        support, owners = tuple(map(as_category, support)), (network.actors[i] for i in actors)
        yield _Found(
            Incomplete(name, is_number, tuple(map(str, owners)), support, prior),
            {own.name: _actor_blanks(network, own, name, actors, support) for own in readers[name]},
        )


def _pair_names(network: MultilayerNetwork, cells: Integers, timed: bool) -> tuple[str, ...]:
    joint, actors = " -> " if network.directed else " - ", network.actors
    times = [f" at {time}" for time in network.times or ()] if timed else [""]
    return tuple(f"{actors[a]}{joint}{actors[b]}{times[t]}" for t, a, b in cells.tolist())


def _is_symmetric(factor: Factor) -> bool:
    return np.array_equal(factor.by_time, factor.by_time.swapaxes(1, 2), equal_nan=True)


def _of_pairs(
    network: MultilayerNetwork, readers: Sequence[Factor], others: Sequence[Factor]
) -> _Found:
    """``readers`` are functions of one attribute. The known pairs lend their values to the rest.

    An attribute that is the same in both directions stays so.
    """
    first, pairs = readers[0], network._index.pairs.all()
    symmetric = all(map(_is_symmetric, readers)) if network.directed else not network.n_rows
    if symmetric:
        pairs = pairs[pairs[:, 0] < pairs[:, 1]]
    time = np.arange(first.n_times).repeat(len(pairs))
    cells = np.column_stack([time, np.tile(pairs, (first.n_times, 1))])
    every = np.array([own.raw(cells[:, 1], cells[:, 2], time) for own in readers])
    missing = np.isnan(every[0])
    _check_enough(first.base, int((~missing).sum()))
    numbers = [own.raw(cells[:, 1], cells[:, 2], time) for own in others]
    rows = design(numbers, [], network._index.group_codes[cells[:, 1]])
    values, known, wanted = every[:, ~missing], rows[~missing], rows[missing]
    support: Any
    if is_number := not (_has_few_values(values[0]) or any(map(_in_steps, readers))):
        tables = np.array([at_knots(own[np.argsort(values[0])]) for own in values])
        support, prior = tables[0], score_prior(known, values[0], wanted)
    elif first.level is not None:
        tables, codes = np.unique(values, axis=1, return_inverse=True)
        levels = [own.level for own in readers] + [first.reference]
        support = [levels[int(np.append(column == 1, True).argmax())] for column in tables.T]
        prior = unordered_prior(known, codes.ravel(), wanted)
    else:
        order = np.unique(values, axis=1, return_inverse=True)[1].ravel()
        codes, places = _steps(order.astype(float))
        tables, support = values[:, places], values[0, places]
        prior = ordered_prior(known, codes, wanted)
    at, unknown = cells[missing], np.arange(missing.sum())
    owners = _pair_names(network, at, first.n_times > 1)
    if symmetric:
        at, unknown = np.vstack([at, at[:, [0, 2, 1]]]), np.tile(unknown, 2)
    return _Found(
        Incomplete(first.variable, is_number, owners, tuple(map(as_category, support)), prior),
        {
            own.name: Blanks(at, unknown, np.tile(table, (len(at), 1)))
            for own, table in zip(readers, tables, strict=True)
        },
    )


def _by_pair_attribute(network: MultilayerNetwork, factors: Sequence[Factor]) -> list[list[Factor]]:
    """The incomplete matrices. Those with one source and the same gaps go together."""
    matrices = [own for own in factors if own.rule == "matrix"]
    found: dict[tuple[str, bytes], list[Factor]] = {}
    source, target = network._index.pairs.all().T if matrices else ((), ())
    for factor in matrices:
        if (missing := np.isnan(factor.by_time[:, source, target])).any():
            found.setdefault((factor.base, missing.tobytes()), []).append(factor)
    return list(found.values())


def _merged(found: Sequence[_Found]) -> Mapping[str, Blanks]:
    """Each factor's blanks, with the unknowns numbered through and the tables equally wide."""
    width = max([N_KNOTS, *(len(own.attribute.support) for own in found)])
    pieces: dict[str, list[tuple[Integers, Integers, Floats]]] = {}
    first = 0
    for own in found:
        for name, blanks in own.blanks.items():
            table = np.pad(blanks.table, ((0, 0), (0, width - blanks.table.shape[1])), "edge")
            pieces.setdefault(name, []).append((blanks.at, first + blanks.unknown, table))
        first += len(own.attribute.owners)
    merged = {
        n: Blanks(*map(np.concatenate, zip(*each, strict=True))) for n, each in pieces.items()
    }
    return {name: blanks for name, blanks in merged.items() if len(blanks.at)}


def find_unknowns(covariates: Sequence[Covariate], network: MultilayerNetwork) -> Unknowns:
    """There may be none."""
    factors = list(factors_of(covariates).values())
    found = list(_of_actors(network, factors))
    for readers in _by_pair_attribute(network, factors):
        found.append(_of_pairs(network, readers, [own for own in factors if own not in readers]))
    found.sort(key=lambda own: not own.attribute.is_number)
    blanks = _merged(found)
    timed = tuple(own.name for own in factors if own.n_times > 1 and own.name in blanks)
    return Unknowns(tuple(own.attribute for own in found), blanks, timed)
