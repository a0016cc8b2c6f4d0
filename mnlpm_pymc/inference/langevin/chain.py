"""One chain of unadjusted Langevin dynamics: its state, and a round of its steps."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats, Singles
from mnlpm_pymc.kernels.langevin.dynamics import adapt, advance

from .forces import Force
from .schedule import DRAWING, SETTLING, TOLERANCE, Schedule, is_level

#: Steps between renewals of the sample, reports of progress and checkpoints.
ROUND = 16
#: Step and friction. The first pair covers ground, and the second has little bias.
_FAST, _CAREFUL = (0.5, 0.03), (0.32, 0.08)


class Point(NamedTuple):
    """Where a chain was after so many ``steps``. The log-likelihood is NaN unless asked for."""

    steps: int
    x: Singles
    log_likelihood: float


@dataclass
class Chain:
    """Enough to carry on from the start of a round. Its draws are kept elsewhere."""

    seed: int
    x: Floats
    momentum: Singles
    last: Singles  # the force of the last step
    stiffness: Singles
    scale: Singles
    log_densities: Floats  # at the start of each round of exploring
    tolerance: float  # of the stopping rule
    exploring: int  # the step of the next look at the stopping rule, or of the last
    longest: int  # the most steps that explore
    settling: int
    thin: int
    draws: int
    steps: int = 0
    levelled: bool = False
    hurried: bool = False  # whether a lack of time has shortened a phase

    @classmethod
    def start(cls, x: Floats, size: int, plan: Schedule, seed: int) -> "Chain":
        """``size`` counts ties and actors."""
        momentum, last, stiffness, scale = (np.zeros(x.size, np.float32) for _ in range(4))
        rule = np.zeros(plan.longest // ROUND + 1), TOLERANCE * size
        phases = plan.exploring, plan.longest, plan.settling, plan.thin, plan.draws
        return cls(seed, x, momentum, last, stiffness, scale, *rule, *phases)

    @property
    def warm_up(self) -> int:
        return self.exploring + self.settling

    @property
    def length(self) -> int:
        return self.warm_up + self.draws * self.thin

    def _stop_exploring_or_not(self, affordable: float) -> None:
        """After a step of exploring. Each later phase keeps its share of the steps affordable."""
        out_of_time = self.steps >= (1 - SETTLING - DRAWING) * affordable
        if self.steps < self.exploring and not out_of_time:
            return
        self.levelled = is_level(self.log_densities[: -(-self.steps // ROUND)], self.tolerance)
        if not (self.levelled or out_of_time or self.steps == self.longest):
            self.exploring = min(self.steps + self.steps // 4 + 1, self.longest)
            return
        wanted = self.length + (not self.levelled and self.steps < self.longest)
        self.exploring = self.steps
        self.settling = int(min(self.settling, SETTLING * affordable))
        self.thin = int(max(min(self.thin, (affordable - self.warm_up) / self.draws), 1))
        self.hurried = self.length < wanted

    def run_round(self, force: Force, scored: bool, affordable: float = math.inf) -> list[Point]:
        """Returns every ``thin``-th point, which after the warm-up is a draw.

        ``scored`` asks for the draws' log-likelihoods. Time allows ``affordable`` steps in all.
        """
        x, first, gradient, points = self.x, self.steps, np.empty(self.x.size), []
        rng = np.random.default_rng([self.seed, first])
        energies, keys = rng.chisquare(x.size, ROUND), rng.integers(2**32, size=ROUND).tolist()
        force.move_categories(x, gradient, rng)
        for n, energy, key in zip(range(first, first + ROUND), energies, keys, strict=True):
            log_density = force(x, gradient, rng if n == first else None)
            if not n:
                self.last[:], self.stiffness[:] = gradient, np.minimum(abs(gradient), 1e30) + 10
            exploring = n < self.exploring
            step, friction = _FAST if exploring else _CAREFUL
            if n < self.warm_up:
                adapt(gradient, self.last, self.stiffness, self.scale, step, 1 / (5 + n / 12))
            kept = math.exp(-friction * step) * (n / (n + 1) if exploring else 1)
            if not advance(x, self.momentum, gradient, self.scale, step, kept, energy, key):
                raise FloatingPointError(
                    f"The gradient is not finite after {n} steps. "
                    "Use less extreme priors, or sampler='hmc'."
                )
            self.steps = n + 1
            if exploring:
                if n == first:
                    self.log_densities[n // ROUND] = log_density
                self._stop_exploring_or_not(affordable)
            if (drawing := self.steps - self.warm_up) % self.thin == 0:
                score = force.log_likelihood(x, gradient) if scored and drawing > 0 else math.nan
                points.append(Point(self.steps, x.astype(np.float32), score))
            if self.steps == self.length:
                break
        return points
