"""The state of one chain, and the rules of a phase of its run."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mnlpm_pymc.inference.checkpoint import generator_state
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers, Singles
from mnlpm_pymc.kernels.hmc.state import STATS
from mnlpm_pymc.model.density.target import Density

_FIRST_STEP, _FIRST_SHEAR = 0.15, 0.03


@dataclass(frozen=True, eq=False)
class ChainState:
    """All that a chain has. R-hat means something only if none of it comes from another chain.

    A *rung* is one of the chain's tempered copies. A plain chain has one.

    Attributes
    ----------
    points : array (rung, size)
    whitening, shift : array (small, small) and (small,)
        The affine map of the points' first entries.
    scales : array (rung, size)
        The diagonal preconditioner.
    stiffness : array (rung, size)
        The running mean square of the gradient.
    directions, gains, tied : array (direction, actor), (direction,) and (2,)
        The low-rank preconditioner, and the range of a point that it acts on.
    log_steps : array (rung,)
    log_shear : array (1,)
        The log of the typical change that a shear proposes for its scale.
    drag_record : array (category, 3)
        What the warm-up has seen of each missing category. It is empty until the first drag.
    exact : array ()
        Whether the exact gradient steers it, and not the surrogate.
    ladder : array (iteration or 1, rung)
        The scale of the last latent axis.
    refusals : array (rung,)
        The expected number of refused swaps with the next rung.
    rng : array of bytes
    """

    points: Floats
    whitening: Floats
    shift: Floats
    scales: Floats
    stiffness: Floats
    directions: Floats
    gains: Floats
    tied: Integers
    log_steps: Floats
    log_shear: Floats
    drag_record: Floats
    exact: NDArray[np.bool_]
    ladder: Floats
    refusals: Floats
    rng: NDArray[np.uint8]

    @classmethod
    def start(
        cls, points: Floats, n_small: int, rng: np.random.Generator, ladder: Floats | None = None
    ) -> "ChainState":
        """An untuned chain at unwhitened ``points``, one for each rung."""
        points = np.array(points, ndmin=2)
        return cls(
            points=points,
            whitening=np.eye(n_small),
            shift=np.zeros(n_small),
            scales=np.ones(points.shape),
            stiffness=np.ones(points.shape),
            directions=np.zeros((0, 1)),
            gains=np.zeros(0),
            tied=np.zeros(2, np.int64),
            log_steps=np.full(len(points), np.log(_FIRST_STEP)),
            log_shear=np.log([_FIRST_SHEAR]),
            drag_record=np.zeros((0, 3)),
            exact=np.array(False),
            ladder=np.ones((1, 1)) if ladder is None else ladder,
            refusals=np.zeros(len(points)),
            rng=generator_state(rng),
        )

    @property
    def rungs(self) -> int:
        return len(self.points)

    def whitened_target(self, target: Density) -> Density:
        """A twin of ``target`` with this chain's affine map."""
        twin = target.twin()
        twin.whiten(self.whitening, self.shift)
        return twin


@dataclass(frozen=True, eq=False)
class Phase:
    """Iterations that all chains make under one set of rules.

    Attributes
    ----------
    length : float
        The mean length of a path. With 0 the chains only *settle*: they take a few steps at a
        time, accept nearly every path, and keep rescaling. That is fast, and is no sampler.
    target_accept : float
        What the step size adapts to. With 0 nothing adapts, and whole points are kept.
    """

    iterations: int
    length: float = 0.0
    target_accept: float = 0.0
    thin: int = 1

    def work(self, n_points: int) -> float:
        """What it takes to bring so many points through the phase, in units of a path's length."""
        return n_points * self.iterations * (0.5 + (self.length or 2.0))


class Kept(NamedTuple):
    """What a phase keeps of a chain's lowest rung, with a row for each draw.

    While a chain adapts, ``draws`` and ``slopes`` have the whitened entries of its points and
    gradients. Otherwise ``draws`` has whole points, and ``slopes`` nothing.
    """

    draws: Singles
    slopes: Singles
    stats: Floats

    @classmethod
    def empty(cls, n_rows: int, phase: Phase, state: ChainState) -> "Kept":
        n_learnt = len(state.shift) if phase.target_accept else 0
        draws = np.empty((n_rows, n_learnt or state.points.shape[1]), np.float32)
        return cls(draws, np.empty((n_rows, n_learnt), np.float32), np.empty((n_rows, len(STATS))))

    def rows(self, start: int, stop: int | None = None) -> "Kept":
        return Kept(self.draws[start:stop], self.slopes[start:stop], self.stats[start:stop])
