"""Run Gibbs chains for ``fit`` in threads, as the kernels release the GIL."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from mnlpm_pymc.inference.deadline import FEWEST_DRAWS
from mnlpm_pymc.inference.hmc.driver import Driver
from mnlpm_pymc.inference.hmc.initialisation import good_starts
from mnlpm_pymc.inference.results.assembly import Draws
from mnlpm_pymc.inference.sampler import Sampler
from mnlpm_pymc.inference.settings import Settings
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .chain import Chain, check_supported
from .joint_move import one_draw

_DEFAULT_TUNE = 400
_SHARE_TO_TUNE = 0.35  # of the time that is left, at most
_TURN = 20  # iterations that every chain takes between looks at the progress bar and at Ctrl-C


class GibbsSampler(Sampler):
    def __init__(
        self,
        network: MultilayerNetwork,
        spec: Specification,
        settings: Settings,
        update: Callable[..., None],
    ) -> None:
        check_supported(spec)
        if settings.target_accept is not None:
            raise ValueError("target_accept is for sampler='hmc'. Leave it out with 'gibbs'.")
        self.settings, self.update = settings, update
        self.rngs = settings.generators(settings.chains)
        self.chains = [Chain(network, spec) for _ in self.rngs]
        target = self.chains[0].target
        driver = Driver(settings, update)
        starts, self.deadline = good_starts(target, self.rngs, driver), driver.deadline
        self.values = [one_draw(target, x, rng) for x, rng in zip(starts, self.rngs, strict=True)]
        self.tune, self.tuned = settings.tune or _DEFAULT_TUNE, 0

    def sample(self, stage: str, draws: int, thin: int = 1) -> Draws:
        tune, self.tune = self.tune, 0
        kept: list[list[tuple[Any, Any]]] = [[] for _ in self.chains]

        def turn(c: int, iterations: range) -> None:
            for n in iterations:
                self.values[c], stats = self.chains[c].advance(self.values[c], self.rngs[c], n < 0)
                if n >= 0 and n % thin == 0:
                    kept[c].append((self.values[c], stats))

        interrupted, first, end = False, -tune, draws * thin
        warm_by = self.deadline.after(_SHARE_TO_TUNE)
        with ThreadPoolExecutor(self.settings.workers) as pool:
            try:
                while first < end and not (self.deadline.passed and len(kept[0]) >= FEWEST_DRAWS):
                    self.update(stage, first + tune, end + tune)
                    iterations = range(first, min(first + _TURN, 0 if first < 0 else end))
                    list(pool.map(turn, range(len(kept)), [iterations] * len(kept)))
                    self.tuned += len(iterations) * (first < 0)
                    first = max(iterations.stop, 0) if warm_by.passed else iterations.stop
            except KeyboardInterrupt:
                interrupted = True
        length = min(map(len, kept))
        if not length:
            raise KeyboardInterrupt
        variables, stats = (
            {
                name: np.array([[draw[part][name] for draw in chain[:length]] for chain in kept])
                for name in kept[0][0][part]
            }
            for part in (0, 1)
        )
        attrs = {"interrupted": int(interrupted), "tuning_steps": self.tuned}
        if self.tuned < (self.settings.tune or _DEFAULT_TUNE):
            attrs["warm_up_shortened"] = 1
        return Draws(variables, stats, attrs)
