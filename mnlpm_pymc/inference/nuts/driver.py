"""A search, a pilot run that learns the whitening, and then rounds of draws."""

import sys
import time
from typing import Any

import numpy as np

from mnlpm_pymc.inference.deadline import FEWEST_DRAWS
from mnlpm_pymc.inference.hmc.driver import Driver
from mnlpm_pymc.inference.hmc.initialisation import Starts, good_starts
from mnlpm_pymc.inference.results.assembly import Draws
from mnlpm_pymc.inference.results.conversion import as_variables, longest_common
from mnlpm_pymc.inference.sampler import RETUNE, Sampler
from mnlpm_pymc.inference.settings import Settings
from mnlpm_pymc.kernels.density import log_density
from mnlpm_pymc.model.density.target import Density
from mnlpm_pymc.model.density.whitening import learn_whitening
from mnlpm_pymc.model.specification import Specification

from .chains import run_chains

_DEFAULT_TUNE = 400
_TARGET_ACCEPT = 0.8
_PILOT_SHARE, _SHORTEST_PILOT = 0.6, 60
#: Under a time limit: the most of it for the warm-up, and the fewest iterations of that.
_SHARE_TO_TUNE, _SHORTEST_TUNE = 0.4, 20


def _tree_depths(spec: Specification) -> dict[str, int]:
    # Turning axes of unequal scale, or moving a cluster, takes longer than the first U-turn.
    least = max(7 if spec.shrinkage else 0, 6 if spec.clusters else 0)
    # On a line every distance has a kink, so steps are tiny and long paths buy little.
    most = 6 if spec.K == 1 else 8
    return {"mindepth": min(least, most), "maxdepth": most}


class NutsSampler(Sampler):
    def __init__(
        self, target: Density, settings: Settings, driver: Driver, find_starts: Starts = good_starts
    ) -> None:
        self.target, self.settings, self.update = target, settings, driver.update
        self.target_accept = settings.target_accept or _TARGET_ACCEPT
        self.rngs = settings.generators(settings.chains)
        self.points = list(find_starts(target, self.rngs, driver))
        self.deadline, self.asked_tune = driver.deadline, settings.tune or _DEFAULT_TUNE
        self.tune = self.tune_left = min(self.asked_tune, self._affordable_tune())
        self.whitened = [target.twin() for _ in self.rngs]
        self._learn_whitening()

    def _affordable_tune(self) -> int:
        """The warm-up iterations that there is time for, if their trees are half the largest."""
        if not self.settings.time_limit:
            return sys.maxsize
        plan, grad, seconds = self.target.new_plan(), np.empty(self.target.size), []
        for _ in range(5):
            began = time.perf_counter()
            log_density(plan, self.points[0], grad)
            seconds.append(time.perf_counter() - began)
        iteration = min(seconds) * 2 ** (_tree_depths(self.target.spec)["maxdepth"] - 1)
        turns = self.settings.chains / self.settings.workers
        return max(int(_SHARE_TO_TUNE * self.deadline.left / (turns * iteration)), _SHORTEST_TUNE)

    def _run(
        self, stage: str, tune: int, draws: int, thin: int = 1
    ) -> tuple[dict[int, dict[str, Any]], bool]:
        total, fewest = self.settings.chains * (tune + draws), tune + (FEWEST_DRAWS + 1) * thin
        return run_chains(
            self.whitened,
            self.points,
            self.rngs,
            self.settings.workers,
            lambda done: self.update(stage, done, total),
            lambda made: self.deadline.passed and made > fewest,
            tune=tune,
            draws=draws,
            target_accept=self.target_accept,
            **_tree_depths(self.target.spec),
        )

    def _learn_whitening(self) -> None:
        if (pilot := int(_PILOT_SHARE * self.tune)) < _SHORTEST_PILOT:
            return
        chains, interrupted = self._run("Warming up", pilot // 2, pilot - pilot // 2)
        if interrupted:
            raise KeyboardInterrupt
        for c, chain in chains.items():
            self.points[c] = learn_whitening(self.whitened[c], chain["point"])[-1]
        self.tune_left -= pilot

    def take_smaller_steps(self, target_accept: float, stage: str) -> None:
        self.target_accept = target_accept  # every round begins with a warm-up

    def sample(self, stage: str, draws: int, thin: int = 1) -> Draws:
        chains, interrupted = self._run(stage, self.tune_left, draws * thin, thin)
        self.tune_left = min(RETUNE, self._affordable_tune())  # nutpie cannot carry its tuning over
        made = [len(chain["point"]) for chain in chains.values()]
        length = longest_common([0, *made]) if interrupted else min(made)
        if length < thin:
            raise KeyboardInterrupt
        kept = {
            c: {name: values[thin - 1 : length : thin] for name, values in chain.items()}
            for c, chain in chains.items()
            if len(chain["point"]) >= length
        }
        for c, chain in kept.items():
            self.points[c] = chain["point"][-1].copy()
        points = [(self.whitened[c], chain.pop("point")) for c, chain in kept.items()]
        variables = as_variables(self.target, points, [self.rngs[c] for c in kept])
        first = next(iter(kept.values()))
        stats = {name: np.array([chain[name] for chain in kept.values()]) for name in first}
        for name in "tree_depth", "n_steps":
            stats[name] = stats[name].astype(np.int64)
        attrs = {
            "interrupted": int(interrupted),
            "target_accept": self.target_accept,
            "tuning_steps": self.tune,
        }
        if self.tune < self.asked_tune:
            attrs["warm_up_shortened"] = 1
        return Draws(variables, stats, attrs)
