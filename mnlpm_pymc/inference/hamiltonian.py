"""The default sampler: a search, a warm-up, and then as many rounds of draws as are asked for."""

import numpy as np

from ..analysis.diagnostics import Diagnosis
from ..kernels.isokinetic import DIVERGENCE, STATS
from ..model.part import Arrays
from ..notices import counted
from .chains import Engine, Leg, new_chain
from .dispatch import Dispatcher, Journey
from .result import Draws
from .settings import Settings
from .target import Target
from .tempering import PATH_LENGTH, can_temper, ladders
from .tuning import tuning_legs, warm_up
from .unfolding import copy_common, good_starts

DEFAULT_TUNE = 200
#: The acceptance rate aimed at, and those tried in turn if paths diverge.
TARGETS = (0.75, 0.95, 0.99)
_CHUNK = 200_000  # values turned into variables at a time


def longest_common(lengths: list[int]) -> int:
    """The length that keeps the most draws, if longer chains are cut and shorter ones left out."""
    return max(lengths, key=lambda n: (n * sum(other >= n for other in lengths), -n))


class HamiltonianSampler:
    """Chains that can be asked for more draws."""

    def __init__(self, target: Target, settings: Settings, dispatcher: Dispatcher) -> None:
        self.target, self.settings, self.dispatcher = target, settings, dispatcher
        self.engine, self.ladder = Engine(target), np.ones((1, 1))
        self.length = max(part.path_length for part in target.parts)
        self.target_accept = settings.target_accept or TARGETS[0]
        self.rng, *self.rngs = settings.generators(settings.chains + 1)

    def warm_up(self, draws: int) -> None:
        """``draws`` are those that will follow, for the time left."""
        legs = tuning_legs(self.settings.tune or DEFAULT_TUNE, self.length, self.target_accept)
        for leg in *legs, Leg(draws, self.length):
            self.dispatcher.planned += self.dispatcher.work(leg, self.settings.chains)
        starts = good_starts(self.target, self.rngs, self.dispatcher)
        chains = list(map(new_chain, starts, self.rngs))
        self.chains = warm_up(self.dispatcher, self.engine, legs, chains, "Warming up")

    def remedy(self, diagnosis: Diagnosis, stuck: bool) -> bool:
        """Change the method if that could help, and return whether the draws must start again."""
        higher = [rate for rate in TARGETS if rate > self.target_accept]
        if diagnosis.divergent and higher and self.settings.target_accept is None:
            self.target_accept = higher[0]
            tune = min(self.settings.tune or DEFAULT_TUNE, DEFAULT_TUNE)
            leg = Leg(tune, self.length, self.target_accept, ladder=self.ladder)
            stage = f"Trying smaller steps, as {counted(diagnosis.divergences, 'draw')} diverged"
            self.chains = warm_up(self.dispatcher, self.engine, [leg], self.chains, stage)
            return True
        if stuck and self.ladder.size == 1 and can_temper(self.target):
            self.engine, self.ladder, self.chains = ladders(
                self.dispatcher, self.target, self.chains, self.target_accept
            )
            self.length = PATH_LENGTH
            return True
        return False

    def sample(self, stage: str, draws: int, thin: int = 1) -> Draws:
        """Carry on for ``draws * thin`` iterations and keep ``draws`` of them."""
        leg = Leg(draws * thin, self.length, thin=thin, ladder=self.ladder)
        journeys = self.dispatcher.run(stage, self.engine, leg, self.chains)
        self.chains = [journey.chain for journey in journeys]
        draws = longest_common([journey.rows for journey in journeys])
        journeys = [journey for journey in journeys if journey.rows >= draws]
        table = np.array([journey.kept["stats"][:draws] for journey in journeys])
        stats: Arrays = dict(zip(STATS, np.moveaxis(table, 2, 0).copy(), strict=True))
        stats["diverging"] = stats["energy_error"] > DIVERGENCE
        stats["n_steps"] = steps = stats["n_steps"].astype(np.int64)
        stats["tree_depth"] = np.ceil(np.log2(steps + 1)).astype(np.int64)
        stats["reached_max_treedepth"] = steps * stats["step_size"] < self.length / 2
        attrs = {
            "interrupted": int(self.dispatcher.interrupted),
            "target_accept": self.target_accept,
        }
        return Draws(self._variables(journeys, draws), stats, attrs | {"rungs": self.ladder.size})

    def _variables(self, journeys: list[Journey], draws: int) -> Arrays:
        """A little at a time, and freeing each chain's points, which saves much memory."""
        sampled, out = self.engine.target, {}
        step = max(1, _CHUNK // sampled.size)
        for c, journey in enumerate(journeys):
            points = journey.kept.pop("draws")[:draws]
            for start in range(0, draws, step):
                x = sampled.unwhitened(points[start : start + step].astype(float))
                if sampled is not self.target:
                    x = copy_common(sampled, x, self.target, np.empty((len(x), self.target.size)))
                found = self.target.variables(x, self.rng)
                for part in self.target.parts:
                    part.redraw(found, self.rng)
                for name, values in found.items():
                    if name not in out:
                        out[name] = np.empty((len(journeys), draws, *values.shape[1:]))
                    out[name][c, start : start + step] = values
        return out
