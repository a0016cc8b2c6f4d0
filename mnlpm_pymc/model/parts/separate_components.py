"""Components of the network that share no tie by design, such as towns or classes.

Distance alone keeps them only so far apart that a few ties between them remain likely. Here such a
tie is all but ruled out, wherever the two actors are.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...kernels.jit import Integers
from ...kernels.parts import separate_components
from ..part import Arrays, Cells, Network, Part, Ring
from ..validation import check_flag

#: What is taken off the predictor, if it is a probit and otherwise. It is enough for the rough
#: gradient to skip such pairs.
_PROBIT_PENALTY, _PENALTY = 10.0, 25.0


def main_components(network: Network) -> Integers:
    """Each actor's component over all layers, counted from 1.

    It is 0 in a fragment of under ten actors and under 5% of all, which could belong anywhere.
    """
    n, (source, target) = network.n_actors, network.ties[:, -2:].T
    graph = sparse.coo_matrix((np.ones(len(source)), (source, target)), (n, n))
    label = connected_components(graph, directed=False)[1]
    main = np.bincount(label) >= np.clip(0.05 * n, 2, 10)
    return (main.cumsum() * main)[label]


class SeparateComponents(Part):
    kernel = separate_components
    option = "separate_components"
    option_help = (
        "separate_components : bool. All but rule out ties between the network's main components, "
        "as between the towns or classes of a survey."
    )
    refused = {}
    actor_tables = {"component": 1}

    @classmethod
    def read(cls, given: Any, network: Network) -> Any:
        return cls.for_network(check_flag(cls.option, given), network)

    @staticmethod
    def restored(stored: Any) -> Any:
        return stored and tuple(stored)

    @staticmethod
    def for_network(value: Any, network: Network) -> Any:
        return value and tuple(main_components(network).tolist())

    @property
    def _penalty(self) -> float:
        in_logs = self.spec.link == "logit" or "count" in self.spec.families
        return _PENALTY if in_logs else _PROBIT_PENALTY

    def check(self) -> None:
        if not all(map(self.spec.bottoms_at_zero, range(len(self.spec.families)))):
            raise ValueError(
                "separate_components makes the pairs between components all but surely 0, which "
                "needs 0 to be every layer's lowest value. Leave it out, and hide those pairs."
            )

    def term(self, values: Arrays, cells: Cells) -> Any:
        label = np.array(self.spec.separate_components)
        a, b = label[cells.source], label[cells.target]
        return -self._penalty * (a * b * (a - b) != 0)

    def groups(self) -> Integers:
        return np.array(self.spec.separate_components)

    def bind(self, network: Network, ring: Ring, arrays: Arrays) -> Arrays:
        arrays["component"][..., : ring.n_actors] = self.spec.separate_components
        return {"penalty": self._penalty}
