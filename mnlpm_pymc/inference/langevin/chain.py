"""One chain of unadjusted Langevin dynamics: its schedule, its stopping rule and its state."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.kernels.langevin.dynamics import adapt, advance

#: Fills its second argument with the gradient at its first. Given a generator it also returns the
#: log density, and otherwise it may be a surrogate.
Force = Callable[[Floats, Floats, np.random.Generator | None], float]

#: Steps between renewals of the sample, reports of progress and checkpoints.
ROUND = 16
#: Step and friction. The first pair covers ground, and the second has little bias.
_FAST, _CAREFUL = (0.5, 0.03), (0.32, 0.08)
#: The shares of a run's steps that explore, settle to short steps, and give draws.
_EXPLORING, _SETTLING, _DRAWING = 0.4, 0.1, 0.5
_FEWEST_STEPS, _MOST_STEPS, _EFFORT = 1500, 30_000, 2.6e6
#: By default, the warm-up may take this many times its planned steps.
_PATIENCE = 4
#: The change of the log density, for each tie and actor, below which it counts as level.
TOLERANCE = 0.02


def is_level(log_densities: Floats, tolerance: float) -> bool:
    """Whether the last two sixths have the same mean, within ``tolerance`` and the jitter."""
    if (sixth := len(log_densities) // 6) < 4:
        return False
    before, last = log_densities[-2 * sixth :].reshape(2, -1)
    return bool(abs(last.mean() - before.mean()) < tolerance + np.abs(np.diff(last)).mean())


class Schedule:
    """How many steps each phase takes, for a gradient of so many ``strips``.

    ``tune`` caps the warm-up, and shortens all phases if it is below the planned one.
    """

    def __init__(self, strips: float, tune: int | None, draws: int, usual_draws: int) -> None:
        steps = min(max(_EFFORT / strips**0.6, _FEWEST_STEPS), _MOST_STEPS)
        planned = round((_EXPLORING + _SETTLING) * steps)
        cap = tune or _PATIENCE * planned
        steps *= min(cap / planned, 1)
        self.settling = int(_SETTLING * steps)
        self.exploring, self.longest = min(cap, planned) - self.settling, cap - self.settling
        self.thin = max(round(_DRAWING * steps / min(draws, usual_draws)), 1)
        self.draws = draws


class Chain:
    """All that changes is in ``state``, which is enough to carry on from the start of a round.

    ``size`` counts ties and actors. The latest ``draws`` points are kept from the first step on.
    """

    def __init__(self, start: Floats, size: int, schedule: Schedule, seed: int) -> None:
        self._size, self._schedule, self._seed = size, schedule, seed
        self.state: dict[str, Any] = {"x": start, "steps": np.array(0), "levelled": np.array(0)}
        self.state["exploring"] = np.array(schedule.exploring)
        self.state["log_densities"] = np.zeros(schedule.longest // ROUND + 1)
        for name in "momentum", "last", "stiffness", "scale":
            self.state[name] = np.zeros(start.size, np.float32)
        self.state["points"] = np.zeros((schedule.draws, start.size), np.float32)
        self._gradient = np.empty(start.size)

    @property
    def warm_up(self) -> int:
        return int(self.state["exploring"]) + self._schedule.settling

    @property
    def length(self) -> int:
        return self.warm_up + self._schedule.draws * self._schedule.thin

    def points(self) -> Floats:
        """The kept points in order. Of an unfinished chain, the draws or else the latest half."""
        s, thin, steps = self.state, self._schedule.thin, int(self.state["steps"])
        first = self.warm_up // thin if steps >= self.warm_up + thin else steps // thin // 2
        places = np.arange(first, steps // thin)[-len(s["points"]) :] % len(s["points"])
        return s["points"][places] if len(places) else s["x"][None]

    def run_round(self, force: Force) -> None:
        s, schedule, gradient = self.state, self._schedule, self._gradient
        x, first = s["x"], int(s["steps"])
        rng = np.random.default_rng([self._seed, first])
        energies, keys = rng.chisquare(x.size, ROUND), rng.integers(2**32, size=ROUND).tolist()
        for n, energy, key in zip(range(first, first + ROUND), energies, keys, strict=True):
            log_density = force(x, gradient, rng if n == first else None)
            if not n:
                s["last"][:], s["stiffness"][:] = gradient, np.minimum(abs(gradient), 1e30) + 10
            exploring = int(s["exploring"])
            step, friction = _FAST if n < exploring else _CAREFUL
            if n < exploring + schedule.settling:
                adapt(gradient, s["last"], s["stiffness"], s["scale"], step, 1 / (5 + n / 12))
            kept = math.exp(-friction * step) * (n / (n + 1) if n < exploring else 1)
            if not advance(x, s["momentum"], gradient, s["scale"], step, kept, energy, key):
                raise FloatingPointError(
                    f"The gradient is not finite after {n} steps. "
                    "Use less extreme priors, or sampler='hmc'."
                )
            if n == first and n < exploring:
                s["log_densities"][n // ROUND] = log_density
            if n + 1 == exploring:
                s["levelled"][...] = is_level(
                    s["log_densities"][: n // ROUND + 1], TOLERANCE * self._size
                )
                if not s["levelled"]:
                    s["exploring"][...] = min(exploring + exploring // 4 + 1, schedule.longest)
            if (n + 1) % schedule.thin == 0:
                s["points"][n // schedule.thin % schedule.draws] = x
            s["steps"][...] = n + 1
            if n + 1 == self.length:
                return
