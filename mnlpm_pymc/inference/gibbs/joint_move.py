"""The move that shifts all parameters at once, and so travels along the slow directions."""

import math

import numpy as np

from ...kernels.density.trajectory import propose
from ...kernels.jit import Floats
from ..natural import Blocks, layer_variance, to_variables
from ..target import Target
from ..whitening import gradients, learn_whitening

_PATH_LENGTH = 4.5
_MAX_STEPS = 150
_ACCEPTANCE = 0.78
_WINDOW_ENDS = (30, 70, 150, 310, 630)  # tuning iterations at which the metric is learnt afresh


def to_vector(target: Target, values: Blocks) -> Floats:
    """The inverse of ``to_variables``, for one draw of the paper's model."""
    x = np.empty(target.size)
    b, kappa = target.blocks(x), math.sqrt(values["kappa2"])
    across = math.sqrt(values["sigma2"]) / kappa
    v = ((values["u"] - values["nu"]) / kappa).T  # (latent, actor, layer)
    along, center = math.sqrt(1 + across**2 / v.shape[2]), v.mean(axis=2)
    b["overall"][:] = center / along
    rest = along * ((values["eta"] - values["nu"]) / kappa).T - b["overall"] - center
    b["deviation"][0] = (v + rest[..., None]) / across
    b["sharpness"][:] = values["theta"] + np.log(kappa**2 * layer_variance(v[None, None])[0]) / 2
    weight = np.exp(b["sharpness"])
    width = np.hypot(1, target.sd_distance * weight)
    b["level"][:] = (values["zeta"] - target.mean_distance * weight) / width
    b["mu_zeta"][...], b["mu_w"][...] = values["mu_zeta"], values["mu_theta"] + math.log(kappa)
    b["ratio"][...] = 2 * math.log(across)
    for name in ("kappa2", "tau2_zeta", "tau2_theta"):
        b[name][...] = math.log(values[name])
    return x


def one_draw(target: Target, x: Floats, rng: np.random.Generator) -> Blocks:
    return {name: value[0] for name, value in to_variables(target, x[None], rng).items()}


class JointMove:
    """A Hamiltonian Metropolis move in the sampler's coordinates, with its own adaptation."""

    def __init__(self, target: Target) -> None:
        self.target, self.plans = target, target.new_plan()
        self.scale = np.full(target.size, 0.5)
        self.log_step = self.smoothed_log_step = math.log(0.05)
        self._window: list[Floats] = []
        self._tuned = 0

    def __call__(
        self, values: Blocks, rng: np.random.Generator, tune: bool
    ) -> tuple[Blocks, float]:
        point = self.target.whitened(to_vector(self.target, values))
        step = math.exp(self.log_step if tune else self.smoothed_log_step)
        n_steps = math.ceil(min(_PATH_LENGTH / step, _MAX_STEPS) * rng.uniform(0.5, 1.5))
        step *= rng.uniform(0.8, 1.1)
        proposal, probability = propose(self.plans, point, self.scale, step, n_steps, rng)
        if rng.random() < probability:
            point = proposal
        values = one_draw(self.target, self.target.unwhitened(point), rng)
        if tune:
            self._adapt(point, probability)
        return values, probability

    def _adapt(self, point: Floats, probability: float) -> None:
        self._tuned += 1
        self.log_step += (probability - _ACCEPTANCE) * max(0.1, 1.5 / math.sqrt(self._tuned))
        self.smoothed_log_step += (self.log_step - self.smoothed_log_step) / min(self._tuned, 25)
        if self._tuned <= _WINDOW_ENDS[-1]:
            self._window.append(point)
        if self._tuned in _WINDOW_ENDS:
            points, self._window = np.array(self._window), []
            if len(np.unique(points[:, 0])) >= 10:
                points = learn_whitening(self.target, points[None])[0]
                self.scale = (
                    points.var(axis=0) / gradients(self.target, points).var(axis=0)
                ) ** 0.25
