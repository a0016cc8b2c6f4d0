"""NUTS on the compiled density: a pilot run, then rounds of sampling."""

from collections.abc import Callable

import numpy as np

from ..kernels.density import log_likelihoods
from ..model.specification import Specification
from .chains import Segment, run_chains
from .result import Draws
from .settings import Settings
from .target import Target
from .unfolding import good_starts
from .whitening import learn_whitening

DEFAULT_TUNE = 400
_SHORTEST_PILOT = 60
_RETUNE = 150


def _tree_depths(spec: Specification) -> dict[str, int]:
    """Equal depths, or no minimum: with 0 < mindepth < maxdepth nutpie misses its target."""
    if fixed := max(part.tree_depth for part in spec.parts):
        return {"mindepth": fixed, "maxdepth": fixed}
    # On a line every distance has a kink, so steps are tiny and long paths buy little.
    return {"maxdepth": 6 if spec.K == 1 else 8}


class NutsSampler:
    """Chains that can be asked for more draws."""

    def __init__(self, target: Target, settings: Settings, update: Callable[..., None]) -> None:
        self.target, self.settings, self.update = target, settings, update
        self.rng, *self.rngs = settings.generators(settings.chains + 1)
        self.points = good_starts(target, self.rngs, settings.workers, update)
        self.tune = settings.tune or DEFAULT_TUNE

    def _run(self, stage: str, tune: int, draws: int) -> Segment:
        total = self.settings.chains * (tune + draws)
        segment = run_chains(
            self.target,
            self.points,
            self.rngs,
            self.settings.workers,
            lambda done: self.update(stage, done, total),
            tune=tune,
            draws=draws,
            target_accept=self.settings.target_accept
            or max(part.target_accept for part in self.target.parts),
            **_tree_depths(self.target.spec),
        )
        if not segment.points.size:
            raise KeyboardInterrupt
        self.points = segment.points[:, -1]
        return segment

    def warm_up(self) -> None:
        """Spend most of the tuning on a pilot run, from which the whitening is learnt."""
        pilot = int(0.6 * self.tune)
        if pilot >= _SHORTEST_PILOT:
            segment = self._run("Warming up", pilot // 2, pilot - pilot // 2)
            if segment.interrupted:
                raise KeyboardInterrupt
            self.points = learn_whitening(self.target, segment.points)[:, -1]
            self.tune -= pilot

    def sample(self, stage: str, draws: int, thin: int = 1) -> Draws:
        """Carry on for ``draws * thin`` iterations and keep ``draws`` of them."""
        segment = self._run(stage, self.tune, draws * thin)
        self.tune = _RETUNE  # nutpie cannot carry its step size and mass matrix over
        points = segment.points[:, ::thin]
        x = self.target.unwhitened(points).reshape(-1, self.target.size)
        variables = {
            name: values.reshape(*points.shape[:2], *values.shape[1:])
            for name, values in self.target.variables(x, self.rng).items()
        }
        stats = {name: values[:, ::thin] for name, values in segment.stats.items()}
        if self.target.spec.coupled:  # the pointwise terms are conditional, and do not add up to it
            flat = np.ascontiguousarray(points).reshape(-1, self.target.size)
            total = log_likelihoods(self.target.new_plan(), flat)
            stats["total_log_likelihood"] = total.reshape(points.shape[:2])
        return Draws(variables, stats, {"interrupted": int(segment.interrupted)})
