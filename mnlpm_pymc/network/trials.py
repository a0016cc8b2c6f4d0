"""The trials of the binomial layers: how many chances each pair had to be seen together."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.labels import Labels

from .dyads import Rows
from .families import LARGEST_COUNT, Floats, Scale, by_layer, tidy

_FORMS = "a number, a matrix, or a mapping from layers to those"


@dataclass(frozen=True, eq=False)
class Trials:
    """``tables`` has by the layer's place one number, or an array ([time,] source, target).

    A pair whose trials are unknown has 0.
    """

    tables: Mapping[int, Floats] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.tables)

    def __eq__(self, other: Any) -> bool:
        """For two networks of one shape."""
        return self.tables.keys() == other.tables.keys() and all(
            (table == other.tables[j]).all() for j, table in self.tables.items()
        )

    @cached_property
    def _typical(self) -> dict[int, float]:
        known = {j: table[table > 0] for j, table in self.tables.items()}
        return {j: float(np.ceil(np.median(x))) if x.size else 1.0 for j, x in known.items()}

    def recorded(self, layer: int, time: Any, source: Any, target: Any) -> Floats:
        """At broadcast places in the layer's matrices."""
        table, cells = self.tables[layer], np.broadcast_arrays(time, source, target)
        return np.broadcast_to(table[tuple(cells[3 - table.ndim :])], cells[0].shape)

    def assumed(self, layer: int, time: Any, source: Any, target: Any) -> Floats:
        """The same, with the layer's median for a pair that had none."""
        found = self.recorded(layer, time, source, target)
        return np.where(found > 0, found, self._typical[layer])

    def lacking(self, n_times: int, shape: tuple[int, int]) -> Iterator[tuple[int, Rows]]:
        """Each layer's cells (n, 3) [time, source, target] without a trial."""
        for j, table in self.tables.items():
            if not table.all():
                yield j, np.argwhere(np.broadcast_to(table == 0, (n_times, *shape)))

    def changed(self, change: Callable[[int, Floats], Floats], ndim: int = 2) -> "Trials":
        """With ``change(layer, table)`` for each table that has at least ``ndim`` axes."""
        return Trials({j: change(j, x) if x.ndim >= ndim else x for j, x in self.tables.items()})

    def at_waves(self, waves: Any) -> "Trials":
        """At a list of waves, or without times at one."""
        return self.changed(lambda j, table: table[waves], ndim=3)

    def of_layers(self, old: Sequence[int]) -> "Trials":
        return Trials({j: self.tables[k] for j, k in enumerate(old) if k in self.tables})


def _by_labels(given: Any, modes: Sequence[Labels]) -> Any:
    """A DataFrame's rows and columns in the actors' order, if it has their labels."""
    if not isinstance(given, pd.DataFrame):
        return given
    table, wanted = given.rename(index=str, columns=str), [[*map(str, own)] for own in modes]
    if all(set(axis) == set(own) for axis, own in zip(table.axes, wanted, strict=True)):
        return table.loc[wanted[0], wanted[1]]
    if all(isinstance(axis, pd.RangeIndex) for axis in given.axes):
        return given
    raise ValueError(
        f"The trials have the labels {listing(given.index, 5)}, and the network has "
        f"{listing(modes[0], 5)}. Give them the same."
    )


def _table(
    given: Any, layer: Any, modes: Sequence[Labels], n_times: int, both_ways: bool
) -> Floats:
    try:
        table = np.array(_by_labels(given, modes), float)
    except TypeError:
        raise TypeError(f"trials must be {_FORMS}, not {given!r:.80}.") from None
    shape = len(modes[0]), len(modes[1])
    if table.shape not in ((), shape, (n_times, *shape)):
        raise ValueError(
            f"The trials of layer {layer!r} have shape {table.shape}. Give one number, a matrix "
            f"of shape {shape}, or that for each wave."
        )
    if table.ndim and modes[0] is modes[1]:
        table[..., range(shape[0]), range(shape[0])] = 0
        if both_ways:
            table = np.where(np.isnan(table), table.mT, table)
    table = np.where(np.isnan(table), 0, table)
    if (wrong := Scale("count").impossible(table)).any():
        raise ValueError(
            f"Layer {layer!r} has {tidy(table[wrong][0])} trials for some pair, and they must be a "
            f"whole number from 0 to {LARGEST_COUNT:,}. For an effort such as hours, read the "
            "layer with family='count', and fit it with exposure=."
        )
    if both_ways and table.ndim:
        check_both_ways(table, layer, modes[0])
    table.flags.writeable = False
    return table


def check_both_ways(table: Floats, layer: Any, actors: Labels) -> None:
    if table.ndim and len(odd := np.argwhere(table != table.mT)):
        *time, a, b = odd[0]
        raise ValueError(
            f"In layer {layer!r}, {(actors[a], actors[b])!r} has {tidy(table[*time, a, b])} trials "
            f"and its reverse {tidy(table[*time, b, a])}, so it cannot be undirected. Make them "
            "equal, or keep the layer directed."
        )


def read_trials(
    given: Any,
    layers: Labels,
    scales: Sequence[Scale],
    one_way: Sequence[bool],
    modes: Sequence[Labels],
    n_times: int,
) -> Trials:
    """``modes`` are the sources and the targets: the same object, unless there are two modes."""
    binomial = [scale.family == "binomial" for scale in scales]
    if isinstance(given, Mapping):
        each = by_layer("trials", given, layers, layers)
    elif np.ndim(given) == 3 + bool(n_times) and len(given) == len(layers):
        each = [own if has else None for own, has in zip(given, binomial, strict=True)]
    else:
        each = [given if has or not any(binomial) else None for has in binomial]
    tables = {}
    for j, (layer, own) in enumerate(zip(layers, each, strict=True)):
        if own is None and binomial[j]:
            raise ValueError(f"The binomial layer {layer!r} needs trials=: {_FORMS}.")
        if own is not None and not binomial[j]:
            raise ValueError(
                f"trials= is for binomial layers, and {layer!r} is {scales[j].family}. Pass "
                "family='binomial', or leave the trials out."
            )
        if own is not None:
            tables[j] = _table(own, layer, modes, n_times, modes[0] is modes[1] and not one_way[j])
    return Trials(tables)
