"""Work through the pairs of a network, or through chosen draws, in bounded memory."""

from collections.abc import Callable, Iterator

import numpy as np

from ..kernels.jit import Floats, Integers
from ..model.cells import Cells
from .fitted import Fitted


class _OnDemand(dict[str, Floats]):
    def __init__(self, make: Callable[[str], Floats]) -> None:
        self._make = make

    def __missing__(self, name: str) -> Floats:
        self[name] = np.ascontiguousarray(self._make(name))
        return self[name]


def predictor_from(fit: Fitted, draws_of: Callable[[str], Floats]) -> Callable[[Integers], Floats]:
    """The linear predictor (sample, dyad) as a function of dyads, with other draws put in.

    ``draws_of(name)`` is called once for each variable that the model's terms read.
    """
    values = _OnDemand(draws_of)

    def predictor(dyads: Integers) -> Floats:
        cells = Cells.listed(fit.network.n_actors, dyads)
        return np.ascontiguousarray(fit.spec.predictor(values, cells))

    return predictor


def predictor_at(fit: Fitted, samples: Integers) -> Callable[[Integers], Floats]:
    """The linear predictor for the chosen draws only."""
    return predictor_from(fit, lambda name: fit.draws[name][samples])


def spread_samples(fit: Fitted, at_most: int) -> Integers:
    """The places of evenly spaced draws from all chains."""
    total = fit.shape[0] * fit.shape[1]
    return np.linspace(0, total, min(at_most, total), endpoint=False).astype(np.int64)


def dyad_blocks(n_actors: int, directed: bool, size: int, layer: int = 0) -> Iterator[Integers]:
    """All rows [layer, source, target] of one layer in order, at most ``size`` at a time."""
    size = max(1, size)
    per_source = np.full(n_actors, n_actors - 1) - (0 if directed else np.arange(n_actors))
    first = np.concatenate([[0], np.cumsum(per_source)])
    for start in range(0, first[-1], size):
        place = np.arange(start, min(start + size, first[-1]))
        source = np.searchsorted(first, place, side="right") - 1
        rank = place - first[source]
        target = rank + (rank >= source) if directed else rank + source + 1
        yield np.column_stack([np.full(place.size, layer), source, target])
