"""Draws by name, each made when it is first read."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats


def last(values: Floats) -> Floats:
    """Values (draw, ...) as a contiguous array (..., draw), which is a view if it can be."""
    return np.ascontiguousarray(np.moveaxis(values, 0, -1))


class LazyDraws(dict[str, Floats]):
    """The model's variables, as arrays whose first axis is the draw.

    ``make(name)`` gives one of them, and ``names`` are those that :meth:`get` finds.
    """

    def __init__(self, make: Callable[[str], Floats], names: Collection[Any]) -> None:
        self._make, self.names = make, names

    @classmethod
    def of_one(cls, values: Mapping[str, Any]) -> "LazyDraws":
        """A single draw, from variables that have no axis of draws."""
        return cls(lambda name: np.asarray(values[name])[None], values)

    def __missing__(self, name: str) -> Floats:
        self[name] = np.ascontiguousarray(self._make(name), dtype=float)
        return self[name]

    @property
    def n_draws(self) -> int:
        return len(self["zeta"])

    @property
    def largest(self) -> Floats:
        """The variable that decides how much room a draw takes: the positions, if there are any."""
        return self[next(name for name in ("u", "sociality", "zeta") if name in self.names)]

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self.names else default

    def at(self, samples: Any) -> "LazyDraws":
        """The same for some of the draws."""
        return type(self)(lambda name: self[name][samples], self.names)

    @property
    def draws_innermost(self) -> "LazyDraws":
        """Copies of the same shapes, in which the draws of a parameter are neighbours in memory.

        Work on many dyads then runs along the draws, in vector registers.
        """
        return _DrawsInnermost(self.__getitem__, self.names)


class _DrawsInnermost(LazyDraws):
    def __missing__(self, name: str) -> Floats:
        self[name] = np.moveaxis(last(np.asarray(self._make(name), float)), -1, 0)
        return self[name]

    @property
    def draws_innermost(self) -> LazyDraws:
        return self
