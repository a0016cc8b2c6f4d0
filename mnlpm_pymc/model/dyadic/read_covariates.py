"""The ``covariates=`` argument: rules on actor attributes and matrices, perhaps by wave."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.choices import check_choice, listing
from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.network.views.present_pairs import PresentPairs, covariate_pairs
from mnlpm_pymc.network.views.seen_pairs import SeenPairs

from .covariates import Covariate
from .expressions import Transformation, as_category
from .factors import Factor

Seen = SeenPairs | PresentPairs

#: In a rule, it stands for each wave's label.
_TIME = "{time}"
RULES = ("same", "absdiff", "sum", "product", "sender", "receiver")
_WAYS_OUT = (
    ' Or fit with missing_covariates="impute", which draws them, or missing_covariates="drop", '
    "which leaves their pairs unobserved."
)
_FORMS = 'such as ["same(office)", "absdiff(age)", "sum(age)"] or {"name": matrix}'


def by_time(network: MultilayerNetwork, given: Any, called: str) -> list[Any] | None:
    """A rule or a matrix for each wave, if ``given`` changes with time."""
    if isinstance(given, str):
        timed = _TIME in given and network.times
        return [given.replace(_TIME, str(t)) for t in network.times or ()] if timed else None
    if "time" in getattr(given, "dims", ()):
        waves = given.transpose("time", ...)
        given = (
            dict(zip(given["time"].to_index(), waves, strict=True))
            if "time" in given.coords
            else waves
        )
    listed = isinstance(given, list | tuple) and len(given)
    listed = listed and (isinstance(given[0], str) or np.ndim(given[0]) == 2)
    if not (listed or isinstance(given, Mapping) or getattr(given, "ndim", 0) == 3):
        return None
    timeline = network._index.timeline
    if timeline is None:
        raise ValueError(
            f"{called} changes with time, and the network has no waves. Give one matrix."
        )
    if isinstance(given, Mapping):
        found = dict(zip(timeline.find(list(given)), given.values(), strict=True))
        if lacking := [label for t, label in enumerate(timeline.labels) if t not in found]:
            raise ValueError(f"{called} has nothing for the time {listing(lacking)}. Add it.")
        return [found[t] for t in range(len(timeline))]
    if len(given) != len(timeline):
        raise ValueError(
            f"{called} has {len(given)} entries for {len(timeline)} waves. Give one for each, or a "
            "mapping from the times."
        )
    return list(given)


def read_pairs(
    network: MultilayerNetwork,
    seen: Seen,
    name: str,
    given: Any,
    noun: str = "covariate",
    allow_missing: bool = False,
) -> Covariate:
    """From a rule or a matrix, or one for each wave. A pair that was ``seen`` needs a value."""
    called = f"The {noun} {name!r}" if noun != name else f"The {noun}"

    def read(own: Any, seen: Seen, called: str) -> Factor:
        if isinstance(own, str):
            return _from_attribute(network, seen, name, own, noun, allow_missing)
        return Factor(name, "matrix", _from_matrix(network, seen, called, own, noun, allow_missing))

    if (waves := by_time(network, given, called)) is None:
        return Covariate.of(read(given, seen.in_any_wave(), called))
    names = [f"{called}, at {time!r}," for time in network.times or ()]
    each = [read(own, seen.in_wave(t), names[t]) for t, own in enumerate(waves)]
    if len({own.rule for own in each}) > 1:
        raise ValueError(f"{called} mixes rules or matrices. Give all its waves the same form.")
    factor = Factor(name, each[0].rule, np.stack([own.values for own in each]))
    if factor.rule != "matrix":
        inner = ["waves", *(own.transformation.inner for own in each)]
        categories = None
        if factor.rule == "same":
            categories = tuple(
                dict.fromkeys(x for own in each for x in own.transformation.categories)
            )
        found = Transformation(inner, categories)
        factor = Factor(name, factor.rule, found.values(network.attributes), transformation=found)
    return Covariate.of(factor)


def formulas_for(network: MultilayerNetwork, rule: str, values: Floats) -> Iterator[str]:
    """The formulas with this rule that give these values. A fit keeps only the values."""
    nobody = SeenPairs.nobody(network.n_actors)
    for formula in (f"{rule}({name})" for name in network.attributes if isinstance(name, str)):
        with suppress(ValueError):  # no rule can name this attribute
            found = read_pairs(network, nobody, formula, formula).values
            if np.array_equal(found, values, equal_nan=True):
                yield formula


def resolve_covariates(
    network: MultilayerNetwork, given: Any, allow_missing: bool = False
) -> tuple[Covariate, ...]:
    """Turn the ``covariates=`` argument into checked covariates in the network's actor order."""
    if given is None:
        return ()
    if isinstance(given, str | Mapping):
        given = [given]
    if not isinstance(given, list | tuple):
        raise ValueError(f"covariates need names. Give a list or a mapping, {_FORMS}.")
    found: dict[str, Covariate] = {}
    seen = covariate_pairs(network) if given else SeenPairs.nobody(network.n_actors)
    for name, value in _named(given):
        if name in found:
            raise ValueError(f"The covariate {name!r} is given twice. Remove one.")
        found[name] = read_pairs(network, seen, name, value, "covariate", allow_missing).measured(
            seen
        )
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


def _from_attribute(
    network: MultilayerNetwork, seen: Seen, name: str, formula: str, noun: str, allow_missing: bool
) -> Factor:
    match = re.fullmatch(r"\s*(\w+)\s*\((.+)\)\s*", formula)
    if match is None:
        forms = f"covariates {_FORMS}" if noun == "covariate" else 'a rule such as "sum(hours)"'
        raise ValueError(f"Cannot read the {noun} {formula!r}. Give {forms}.")
    rule, attribute = match[1], match[2].strip()
    check_choice(f"{noun} rule", rule, tuple(RULES))
    if rule in ("sender", "receiver") and not (network.directed or network.bipartite):
        raise ValueError(f"{formula} needs a directed network. Use sum({attribute}) instead.")
    if network.attributes.columns.empty:
        raise ValueError(
            f"{formula} needs actor attributes, and the network has none. "
            "Read it with read_network(..., actors='people.csv')."
        )
    check_choice("actor attribute", attribute, tuple(network.attributes.columns))
    column = network.attributes[attribute]
    missing = column.isna().to_numpy()
    sends, receives = seen.ends(network.n_actors)
    needed = {"sender": sends, "receiver": receives}.get(rule, sends | receives)
    if not allow_missing:
        _refuse_actors(
            network, missing & needed, f"The attribute {attribute!r} is missing", noun, _WAYS_OUT
        )
    if rule == "same":
        found = Transformation(
            ["attribute", attribute], tuple(map(as_category, pd.factorize(column)[1]))
        )
        return Factor(name, rule, found.values(network.attributes), transformation=found)
    values = pd.to_numeric(column, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    _refuse_actors(
        network,
        ~np.isfinite(values) & needed & ~missing,
        f"{formula} needs numbers (for categories, use same), and {attribute!r} is not a number",
        noun,
    )
    return Factor(
        name,
        rule,
        np.where(np.isfinite(values), values, np.nan),
        transformation=Transformation(["attribute", attribute]),
    )


def _refuse_actors(
    network: MultilayerNetwork, bad: Any, problem: str, noun: str, ways: str = ""
) -> None:
    labels = [repr(network.actors[i]) for i in np.flatnonzero(bad)]
    if labels:
        more = f" and {len(labels) - 10} more" if len(labels) > 10 else ""
        raise ValueError(
            f"{problem} for actor {', '.join(labels[:10])}{more}. "
            f"Fill in the values, or leave the {noun} out.{ways * (noun == 'covariate')}"
        )


def _from_matrix(
    network: MultilayerNetwork, seen: Seen, called: str, matrix: Any, noun: str, allow_missing: bool
) -> Floats:
    n, shape = network.n_actors, (len(network.sources), len(network.targets))
    if hasattr(matrix, "to_pandas") and matrix.ndim == 2:
        matrix = matrix.to_pandas()
    if isinstance(matrix, pd.DataFrame):
        matrix = _by_label(
            network, SeenPairs.nobody(n) if allow_missing else seen, called, matrix, noun
        ).to_numpy(object, copy=True, na_value=np.nan)
    try:
        matrix = matrix.toarray() if hasattr(matrix, "toarray") else matrix
        values: Floats = np.ma.array(matrix, dtype=float, copy=True).filled(np.nan)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{called} must hold numbers only: {error}") from None
    if values.shape != shape:
        raise ValueError(
            f"{called} has shape {values.shape}. Give one row and one column per actor, {shape}."
        )
    values = np.pad(values, ((0, n - shape[0]), (network.n_rows, 0)))
    np.fill_diagonal(values, 0.0)
    values[np.isinf(values)] = np.nan
    source, target, _ = seen.cells()
    if (missing := np.isnan(values[source, target])).any() and not allow_missing:
        ends = np.column_stack([source[missing], target[missing]])
        actor = int(np.bincount(ends.ravel()).argmax())
        partners = ends[(ends == actor).any(axis=1)]
        other = int(partners[partners != actor].min())
        raise ValueError(
            f"{called} is missing or infinite for actor {network.actors[actor]!r} "
            f"with actor {network.actors[other]!r} ({missing.sum()} observed cells in all). "
            f"Fill in the values, or leave the {noun} out.{_WAYS_OUT * (noun == 'covariate')}"
        )
    if not network.directed and not network.bipartite:
        uneven = ~np.isclose(values, values.T, rtol=1e-9, atol=0, equal_nan=True)
        if len(odd := np.flatnonzero(uneven[source, target])):
            first, second = network.actors[source[odd[0]]], network.actors[target[odd[0]]]
            raise ValueError(
                f"{called} differs by direction for actors {first!r} and {second!r}, but the "
                "network is undirected. Give a symmetric matrix."
            )
        values[uneven] = np.nan
    return values


def _by_label(
    network: MultilayerNetwork, seen: Seen, called: str, frame: pd.DataFrame, noun: str
) -> pd.DataFrame:
    """Match a labelled matrix to the actors. One without labels is taken in actor order."""
    if all(isinstance(axis, pd.RangeIndex) and axis.start == 0 for axis in frame.axes):
        return frame
    rows, columns = (pd.Index(own).map(str) for own in (network.sources, network.targets))
    frame, absent = frame.rename(index=str, columns=str), np.zeros(network.n_actors, bool)
    if frame.index.has_duplicates or frame.columns.has_duplicates:
        raise ValueError(f"{called} repeats a label. Give each actor one row.")
    sends, receives = seen.ends(network.n_actors)
    absent[: len(rows)] = sends[: len(rows)] & ~rows.isin(frame.index)
    absent[network.n_rows :] |= receives[network.n_rows :] & ~columns.isin(frame.columns)
    _refuse_actors(network, absent, f"{called} has no row or no column", noun)
    return frame.reindex(index=rows, columns=columns)
