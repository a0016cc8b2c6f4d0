"""The dyads at which the parts' terms are evaluated."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.kernels.predictions.distances import distances_by_draw, listed_distances

from .lazy_draws import last


@dataclass(frozen=True)
class Cells:
    """A list of dyads, evaluated on NumPy values that have one leading axis of draws.

    The graph uses a subclass whose index arrays broadcast to (layer, pair), with the pairs of
    each wave in turn.
    """

    n_actors: int
    layer: Integers
    source: Integers
    target: Integers
    time: Integers

    @classmethod
    def listed(cls, n_actors: int, dyads: Integers) -> "Cells":
        """From rows [layer, source, target] of appearances."""
        layer, source, target = np.ascontiguousarray(dyads.T, dtype=np.int64)
        return cls(n_actors, layer, source % n_actors, target % n_actors, source // n_actors)

    def data(self, values: Floats) -> Floats:
        """Known numbers, one for each cell. NaN makes the cell's prediction NaN."""
        return values

    def averaged_over_arcs(self, term: Callable[["Cells"], Any], layers: tuple[int, ...]) -> Any:
        """``term``, which in these layers is the mean of a cell's and its reverse's."""
        values, at = term(self), np.flatnonzero(np.isin(self.layer, layers))
        layer, source, target, time = (
            self.layer[at],
            self.target[at],
            self.source[at],
            self.time[at],
        )
        back = replace(self, layer=layer, source=source, target=target, time=time)
        values[:, at] = (values[:, at] + term(back)) / 2
        return values

    def weighted_sum(self, columns: list[Floats], weights: Any) -> Any:
        """The sum of ``columns``, each times its layer's entry of ``weights`` (layer, column)."""
        table, weights = np.column_stack(columns), last(weights)
        layers = np.unique(self.layer)
        if len(layers) == 1:
            return (table @ weights[layers[0]]).T
        out = np.empty((len(table), weights.shape[-1]))
        for j in layers:
            out[self.layer == j] = table[self.layer == j] @ weights[j]
        return out.T

    def weighted_distance(self, roles: list[Any], log_weight: Any, drift: Any = None) -> Any:
        """``exp(log_weight[layer])`` times the distance from the first role to the last.

        ``drift`` (time, actor, latent) is added to the positions.
        """
        ends = [role if role.ndim == 4 else role[:, None] for role in (roles[0], roles[-1])]
        weight, cells = np.exp(log_weight), (self.layer, self.source, self.target)
        if np.moveaxis(ends[0], 0, -1).flags.c_contiguous:
            drift = np.empty((0, 0, 0, 0)) if drift is None else last(drift)
            return distances_by_draw(*map(last, (*ends, weight)), *cells, drift, self.time).T
        given = *map(np.ascontiguousarray, (*ends, weight)), *cells
        if drift is None:
            return listed_distances(*given)
        return listed_distances(*given, np.ascontiguousarray(drift), self.time)


class PairCells(Cells):
    """The dyads of whole pairs. A number that is missing at an unobserved one counts as average."""

    def data(self, values: Floats) -> Floats:
        return np.nan_to_num(values)
