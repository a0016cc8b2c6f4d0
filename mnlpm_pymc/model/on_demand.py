"""Draws by name, each made when it is first read."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats


class OnDemand(dict[str, Floats]):
    """``names`` are those that :meth:`get` finds."""

    def __init__(self, make: Callable[[str], Floats], names: Collection[Any]) -> None:
        self._make, self.names = make, names

    def __missing__(self, name: str) -> Floats:
        self[name] = np.ascontiguousarray(self._make(name), dtype=float)
        return self[name]

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self.names else default

    def at(self, samples: Any) -> "OnDemand":
        """The same for some of the draws."""
        return OnDemand(lambda name: self[name][samples], self.names)
