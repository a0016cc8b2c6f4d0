"""``sampler="hmc"``: a search, a warm-up, and then as many rounds of draws as are asked for."""

import numpy as np

from mnlpm_pymc.analysis.convergence.diagnostics import Diagnosis
from mnlpm_pymc.inference.density.target import Target
from mnlpm_pymc.inference.results.assembly import Draws
from mnlpm_pymc.inference.results.conversion import as_variables, longest_common
from mnlpm_pymc.inference.settings import Settings
from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.kernels.hmc.run import DIVERGENCE, STATS
from mnlpm_pymc.model.parts.roles import Arrays
from mnlpm_pymc.notices import counted

from .adaptation import tuning_legs, warm_up
from .initialisation import good_starts
from .runner import Dispatcher
from .state import Engine, Leg, new_chain, target_of
from .tempering import PATH_LENGTH, can_temper, ladders

DEFAULT_TUNE = 300
#: The acceptance rate aimed at, and those tried in turn if paths diverge.
TARGETS = (0.75, 0.95, 0.99)


def higher_target(diagnosis: Diagnosis, settings: Settings, current: float) -> float | None:
    """The acceptance rate to try next, if paths diverged and the user left the rate open."""
    if not diagnosis.divergent or settings.target_accept is not None:
        return None
    return next((rate for rate in TARGETS[1:] if rate > current), None)


def _sample_stats(table: Floats, length: float) -> Arrays:
    """By ArviZ's names, from the kernel's table (chain, draw, column)."""
    stats: Arrays = dict(zip(STATS, np.moveaxis(table, 2, 0).copy(), strict=True))
    stats["energy"] = -stats["lp"]  # the speed is constant, and so is the kinetic energy
    stats["diverging"] = stats["energy_error"] > DIVERGENCE
    stats["n_steps"] = steps = stats["n_steps"].astype(np.int64)
    stats["tree_depth"] = np.ceil(np.log2(steps + 1)).astype(np.int64)
    stats["reached_max_treedepth"] = steps * stats["step_size"] < length / 2
    return stats


class HamiltonianSampler:
    """Independent chains that can be asked for more draws."""

    def __init__(self, target: Target, settings: Settings, dispatcher: Dispatcher) -> None:
        self.target, self.settings, self.dispatcher = target, settings, dispatcher
        self.engine = Engine(target)
        self.length = max(part.path_length for part in target.parts)
        self.target_accept = settings.target_accept or TARGETS[0]
        self.tune = settings.tune or DEFAULT_TUNE
        self.rngs = settings.generators(settings.chains)
        self.conversion_rngs = [rng.spawn(1)[0] for rng in self.rngs]

    @property
    def rungs(self) -> int:
        return len(self.chains[0]["points"])

    def warm_up(self, draws: int) -> None:
        """``draws`` are those that will follow, for the time left."""
        legs = tuning_legs(self.tune, self.length, self.target_accept)
        for leg in *legs, Leg(draws, self.length):
            self.dispatcher.planned += self.dispatcher.work(leg, self.settings.chains)
        starts = good_starts(self.target, self.rngs, self.dispatcher)
        chains = [new_chain(self.target, x, rng) for x, rng in zip(starts, self.rngs, strict=True)]
        self.chains = warm_up(self.dispatcher, self.engine, legs, chains, "Warming up")

    def remedy(self, diagnosis: Diagnosis, stuck: bool) -> bool:
        """Change the method if that could help, and return whether the draws must start again."""
        if rate := higher_target(diagnosis, self.settings, self.target_accept):
            self.target_accept = rate
            leg = Leg(min(self.tune, DEFAULT_TUNE), self.length, rate)
            stage = f"Trying smaller steps, as {counted(diagnosis.divergences, 'draw')} diverged"
            self.chains = warm_up(self.dispatcher, self.engine, [leg], self.chains, stage)
            return True
        if stuck and self.rungs == 1 and can_temper(self.target):
            self.engine, self.chains = ladders(
                self.dispatcher, self.target, self.chains, self.target_accept
            )
            self.length = PATH_LENGTH
            return True
        return False

    def sample(self, stage: str, draws: int, thin: int = 1) -> Draws:
        """Carry on for ``draws * thin`` iterations and keep ``draws`` of them."""
        leg = Leg(draws * thin, self.length, thin=thin)
        journeys = self.dispatcher.run(stage, self.engine, leg, self.chains)
        self.chains = [journey.chain for journey in journeys]
        draws = longest_common([journey.rows for journey in journeys])
        whole = [c for c, journey in enumerate(journeys) if journey.rows >= draws]
        table = np.array([journeys[c].kept["stats"][:draws] for c in whole])
        points = (  # each chain's are freed once they are converted
            (target_of(self.engine.target, self.chains[c]), journeys[c].kept.pop("draws")[:draws])
            for c in whole
        )
        variables = as_variables(self.target, points, [self.conversion_rngs[c] for c in whole])
        attrs = {
            "interrupted": int(self.dispatcher.interrupted),
            "target_accept": self.target_accept,
            "tuning_steps": self.tune,
            "rungs": self.rungs,
        }
        return Draws(variables, _sample_stats(table, self.length), attrs)
