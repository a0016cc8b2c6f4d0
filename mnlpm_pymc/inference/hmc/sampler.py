"""``sampler="hmc"``: a search, a warm-up, and then as many rounds of draws as are asked for."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mnlpm_pymc.inference.results.assembly import Draws
from mnlpm_pymc.inference.results.conversion import as_variables, longest_common
from mnlpm_pymc.inference.sampler import RETUNE, Sampler
from mnlpm_pymc.inference.settings import DEFAULT_TUNE, Settings
from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.kernels.hmc.state import STATS
from mnlpm_pymc.kernels.hmc.transition import DIVERGENCE
from mnlpm_pymc.model.density.target import Density, Target
from mnlpm_pymc.model.density.thread_pool import PlanPool

from .adaptation import warm_up, warm_up_windows
from .driver import Driver
from .initialisation import Starts, good_starts
from .state import ChainState, Phase
from .tempering import PATH_LENGTH, ladder_work, ladders

_TARGET_ACCEPT = 0.75


def _sample_stats(table: Floats, length: float) -> dict[str, Any]:
    """By ArviZ's names, from the kernel's table (chain, draw, column)."""
    stats: dict[str, Any] = dict(zip(STATS, np.moveaxis(table, 2, 0).copy(), strict=True))
    stats["energy"] = -stats["lp"]  # the speed is constant, and so is the kinetic energy
    stats["diverging"] = stats["energy_error"] > DIVERGENCE
    stats["n_steps"] = steps = stats["n_steps"].astype(np.int64)
    stats["tree_depth"] = np.ceil(np.log2(steps + 1)).astype(np.int64)
    stats["reached_max_treedepth"] = steps * stats["step_size"] < length / 2
    return stats


class HamiltonianSampler(Sampler):
    def __init__(self, target: Density, settings: Settings, driver: Driver) -> None:
        self.target, self.settings, self.driver = target, settings, driver
        self.deadline = driver.deadline
        self.pool, self.length = PlanPool(target), target.spec.path_length
        self.target_accept: float = settings.target_accept or _TARGET_ACCEPT
        self.tune = settings.tune or DEFAULT_TUNE
        self.rngs = settings.generators(settings.chains)
        self.conversion_rngs = [rng.spawn(1)[0] for rng in self.rngs]

    def warm_up(self, draws: int, find_starts: Starts = good_starts) -> None:
        """``draws`` are those that will follow, for the time left."""
        windows = warm_up_windows(self.tune, self.length, self.target_accept)
        for phase in *windows, Phase(draws, self.length):
            self.driver.planned += phase.work(self.settings.chains)
        starts = zip(find_starts(self.target, self.rngs, self.driver), self.rngs, strict=True)
        states = [ChainState.start(x, self.target.n_small, rng) for x, rng in starts]
        self.states = warm_up(self.driver, self.pool, windows, states, "Warming up")

    def take_smaller_steps(self, target_accept: float, stage: str) -> None:
        self.target_accept = target_accept
        window = Phase(min(self.tune, RETUNE), self.length, target_accept)
        self.states = warm_up(self.driver, self.pool, [window], self.states, stage)

    @property
    def can_temper(self) -> bool:
        return self.states[0].rungs == 1 and self.target.allows_extra_dimension

    def tempering_cost(self, iterations: int) -> float:
        wider = 1 + 1 / self.target.spec.K
        return wider * ladder_work(iterations) / Phase(1, self.length).work(1)

    def temper(self) -> None:
        assert isinstance(self.target, Target)
        self.pool, self.states = ladders(self.driver, self.target, self.states, self.target_accept)
        self.length = PATH_LENGTH

    def sample(self, stage: str, draws: int, thin: int = 1) -> Draws:
        phase = Phase(draws * thin, self.length, thin=thin)
        runs = self.driver.run(stage, self.pool, phase, self.states)
        self.states = [run.state for run in runs]
        rows = [run.rows for run in runs]
        draws = longest_common(rows) if self.driver.interrupted else min(rows)
        whole = {c: run for c, run in enumerate(runs) if run.rows >= draws}
        del runs
        stats = np.array([run.kept.stats[:draws] for run in whole.values()])
        rngs = [self.conversion_rngs[c] for c in whole]

        def chains() -> Iterator[tuple[Density, Floats]]:
            """Each chain's points are freed once they are converted."""
            for c in list(whole):
                points: Any = whole.pop(c).kept.draws[:draws]
                yield self.states[c].whitened_target(self.pool.target), points

        attrs = {
            "interrupted": int(self.driver.interrupted),
            "target_accept": self.target_accept,
            "tuning_steps": self.tune,
            "rungs": self.states[0].rungs,
        }
        if self.driver.hurried:
            attrs["warm_up_shortened"] = 1
        variables = as_variables(self.target, chains(), rngs)
        return Draws(variables, _sample_stats(stats, self.length), attrs)
