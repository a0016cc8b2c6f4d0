"""The dyads at which terms are evaluated."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...kernels.gather import listed_distances
from ...kernels.jit import Floats, Integers
from ..specification import Specification


@dataclass(frozen=True)
class Cells:
    """A list of dyads, evaluated on NumPy values that have one leading axis of draws.

    The graph uses a subclass whose index arrays broadcast to (layer, pair).
    """

    spec: Specification
    n_actors: int
    layer: Integers
    source: Integers
    target: Integers

    @classmethod
    def listed(cls, spec: Specification, n_actors: int, dyads: Integers) -> "Cells":
        """From rows [layer, source, target]."""
        return cls(spec, n_actors, *np.ascontiguousarray(dyads.T, dtype=np.int64))

    def data(self, values: Floats) -> Floats:
        """Known numbers, one for each cell. NaN makes the cell's prediction NaN."""
        return values

    def weighted_distance(self, send: Any, receive: Any, log_weight: Any) -> Any:
        """``exp(log_weight[layer])`` times the distance from source to target."""
        if not self.spec.positions_per_layer:
            send, receive = send[:, None], receive[:, None]
        send, receive = np.ascontiguousarray(send), np.ascontiguousarray(receive)
        return listed_distances(
            send, receive, np.exp(log_weight), self.layer, self.source, self.target
        )
