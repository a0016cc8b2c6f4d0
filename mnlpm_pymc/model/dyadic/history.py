"""The earlier ties that a model with ``memory=True`` looks back on."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.network.multilayer import MultilayerNetwork


def remembered(family: str, units: tuple[float, ...], y: Floats) -> Floats:
    """What a value counts for. It is 0 for no tie, and about 1 for a usual or a strong one.

    A binomial value comes as a share of its trials.
    """
    if family == "count":
        return np.log1p(y)
    if family == "positive":
        return np.log1p(y / np.exp(units[0]))
    if family == "continuous":
        return (y - units[0]) / units[1]
    if family == "ordinal":
        return (y - np.clip(0, units[0], units[-1])) / (units[-1] - units[0])
    return y


@dataclass(frozen=True, eq=False)
class History:
    """``now`` is the moment of a model of one later wave, which has no moments of its own."""

    network: MultilayerNetwork
    now: float | None = None

    @cached_property
    def moments(self) -> Floats:
        return np.array(self.network._index.moments)

    def values(
        self, spec: Any, layer: Integers, source: Integers, target: Integers, T: int
    ) -> Floats:
        """What is remembered of dyads of actors in the first ``T`` waves, shape (..., time)."""
        network = self.network
        if not network.directed:
            source, target = np.minimum(source, target), np.maximum(source, target)
        first = network.n_actors * np.arange(T)
        ends = (own[..., None] + first for own in (source, target))
        rows = np.stack(np.broadcast_arrays(layer[..., None], *ends), axis=-1)
        y = network._index.values(rows)
        y = y / network._index.trials(rows) if "binomial" in spec.families else y
        return self.remembered(spec, rows[..., 0], y)

    @staticmethod
    def remembered(spec: Any, layer: Integers, y: Floats) -> Floats:
        """Turn values in some layers into what they count for, in place."""
        for j, family in enumerate(spec.families):
            own = np.broadcast_to(layer == j, y.shape)
            y[own] = remembered(family, spec.units[j], y[own])
        return y
