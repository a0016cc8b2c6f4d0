"""The links between a binary tie's predictor and its probability, for NumPy and PyTensor alike."""

from typing import Any, Protocol

import numpy as np
from scipy.special import logit, ndtri

from mnlpm_pymc.kernels.compiler.jit import Floats

from .arithmetic import NUMPY, Library, exponential


class LinkFunction(Protocol):
    """Both links are symmetric: the chance of no tie is that of a tie at ``-x``."""

    def chance(self, x: Any, xp: Library = NUMPY) -> Any: ...

    def log_chance(self, x: Any, xp: Library = NUMPY) -> Any:
        """Exact also far out in the tails."""

    def odds(self, x: Floats) -> Floats:
        """Those of a tie, for NumPy only."""

    def predictor(self, chance: Any) -> Any:
        """The inverse of :meth:`chance`."""

    def draw(self, x: Floats, rng: np.random.Generator) -> Any:
        """Whether there is a tie, for each predictor."""


class Probit(LinkFunction):
    def chance(self, x: Any, xp: Library = NUMPY) -> Any:
        return exponential(xp.log_phi(x)) if xp is NUMPY else xp.phi(x)  # the first is compiled

    def log_chance(self, x: Any, xp: Library = NUMPY) -> Any:
        return xp.log_phi(x)

    def odds(self, x: Floats) -> Floats:
        return exponential(self.log_chance(x) - self.log_chance(-x))

    def predictor(self, chance: Any) -> Any:
        return ndtri(chance)

    def draw(self, x: Floats, rng: np.random.Generator) -> Any:
        return x > rng.standard_normal(x.T.shape).T


class Logit(LinkFunction):
    def chance(self, x: Any, xp: Library = NUMPY) -> Any:
        return xp.sigmoid(x)

    def log_chance(self, x: Any, xp: Library = NUMPY) -> Any:
        return -xp.softplus(-x)

    def odds(self, x: Floats) -> Floats:
        return exponential(x)

    def predictor(self, chance: Any) -> Any:
        return logit(chance)

    def draw(self, x: Floats, rng: np.random.Generator) -> Any:
        return self.chance(x) > rng.random(x.T.shape).T


PROBIT, LOGIT = Probit(), Logit()
LINKS: dict[str, LinkFunction] = {"probit": PROBIT, "logit": LOGIT}
