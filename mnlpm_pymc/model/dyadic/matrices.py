"""Values of pairs from a matrix, or from one for each wave, in the network's order of actors."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.choices import listing
from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .needed import Needed


def by_time(network: MultilayerNetwork, given: Any, called: str) -> list[Any] | None:
    """A rule or a matrix for each wave, if ``given`` changes with time."""
    if isinstance(given, str):
        return None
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


def square(network: MultilayerNetwork, values: Floats) -> Floats:
    """A copy of (..., source, target) as (..., actor, actor), which with two modes is larger."""
    rows = network.n_actors - values.shape[-2]
    return np.pad(values, [*[(0, 0)] * (values.ndim - 2), (0, rows), (network.n_rows, 0)])


def _by_label(needed: Needed, called: str, frame: pd.DataFrame, time: int | None) -> pd.DataFrame:
    """Match a labelled matrix to the actors. One without labels is taken in actor order."""
    if all(isinstance(axis, pd.RangeIndex) and axis.start == 0 for axis in frame.axes):
        return frame
    network = needed.network
    rows, columns = (pd.Index(own).map(str) for own in (network.sources, network.targets))
    frame, absent = frame.rename(index=str, columns=str), np.zeros(network.n_actors, bool)
    if frame.index.has_duplicates or frame.columns.has_duplicates:
        raise ValueError(f"{called} repeats a label. Give each actor one row.")
    sends, receives = needed.ends(time)
    absent[: len(rows)] = sends[: len(rows)] & ~rows.isin(frame.index)
    absent[network.n_rows :] |= receives[network.n_rows :] & ~columns.isin(frame.columns)
    needed.refuse_missing(absent, f"{called} has no row or no column")
    return frame.reindex(index=rows, columns=columns)


def _one_matrix(needed: Needed, called: str, matrix: Any, time: int | None = None) -> Floats:
    network = needed.network
    shape = len(network.sources), len(network.targets)
    if hasattr(matrix, "to_pandas") and matrix.ndim == 2:
        matrix = matrix.to_pandas()
    if isinstance(matrix, pd.DataFrame):
        matrix = _by_label(needed, called, matrix, time).to_numpy(
            object, copy=True, na_value=np.nan
        )
    try:
        matrix = matrix.toarray() if hasattr(matrix, "toarray") else matrix
        values: Floats = np.ma.array(matrix, dtype=float).filled(np.nan)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{called} must hold numbers only: {error}") from None
    if values.shape != shape:
        raise ValueError(
            f"{called} has shape {values.shape}. Give one row and one column per actor, {shape}."
        )
    return square(network, np.where(np.isinf(values), np.nan, values))


def as_matrix(needed: Needed, called: str, given: Any) -> Floats:
    """Shape (actor, actor) or (time, actor, actor), with NaN for what is not a finite number."""
    if (waves := by_time(needed.network, given, called)) is None:
        return _one_matrix(needed, called, given)
    if any(isinstance(own, str) for own in waves):
        raise ValueError(f"{called} mixes rules or matrices. Give all its waves the same form.")
    return np.stack([_one_matrix(needed, needed.at(called, t), x, t) for t, x in enumerate(waves)])


def _check_wave(needed: Needed, called: str, values: Floats, time: int | None) -> None:
    network, (source, target, _) = needed.network, needed.pairs(time).cells()
    if (missing := np.isnan(values[source, target])).any() and not needed.allow_missing:
        ends = np.column_stack([source[missing], target[missing]])
        actor = int(np.bincount(ends.ravel()).argmax())
        partners = ends[(ends == actor).any(axis=1)]
        other = int(partners[partners != actor].min())
        raise ValueError(
            f"{called} is missing or infinite for actor {network.actors[actor]!r} "
            f"with actor {network.actors[other]!r} ({missing.sum()} observed cells in all). "
            f"{needed.advice_on_missing}"
        )
    if not network.directed and not network.bipartite:
        uneven = ~np.isclose(values, values.T, rtol=1e-9, atol=0, equal_nan=True)
        if len(odd := np.flatnonzero(uneven[source, target])):
            first, second = network.actors[source[odd[0]]], network.actors[target[odd[0]]]
            formula = " In a formula, maximum(x, reverse(x)) makes one."
            raise ValueError(
                f"{called} differs by direction for actors {first!r} and {second!r}, but the "
                f"network is undirected. Give a symmetric matrix.{formula * needed.is_covariate}"
            )
        values[uneven] = np.nan


def checked_matrix(needed: Needed, called: str, values: Floats) -> Floats:
    """A copy with a diagonal of 0, if it has a value for every observed pair."""
    values = np.where(np.eye(values.shape[-1], dtype=bool), 0.0, values)
    if values.ndim == 2:
        _check_wave(needed, called, values, None)
    else:
        for time, own in enumerate(values):
            _check_wave(needed, needed.at(called, time), own, time)
    return values
