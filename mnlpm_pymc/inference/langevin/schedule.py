"""How many steps each phase of a chain takes, and the rule that ends the first."""

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats

#: The shares of a run's steps that explore, settle to short steps, and give draws.
EXPLORING, SETTLING, DRAWING = 0.4, 0.1, 0.5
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
    """The plan for a gradient of so many ``strips``.

    ``tune`` caps the warm-up, and shortens all phases if it is below the planned one.
    """

    def __init__(self, strips: float, tune: int | None, draws: int, usual_draws: int) -> None:
        steps = min(max(_EFFORT / strips**0.6, _FEWEST_STEPS), _MOST_STEPS)
        planned = round((EXPLORING + SETTLING) * steps)
        cap = tune or _PATIENCE * planned
        steps *= min(cap / planned, 1)
        self.settling = int(SETTLING * steps)
        self.exploring, self.longest = min(cap, planned) - self.settling, cap - self.settling
        self.thin = max(round(DRAWING * steps / min(draws, usual_draws)), 1)
        self.draws = draws

    @property
    def steps(self) -> int:
        """Of a chain that meets the stopping rule at the first look."""
        return self.exploring + self.settling + self.draws * self.thin
