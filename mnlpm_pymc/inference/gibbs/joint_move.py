"""The move that shifts all parameters at once, and so travels along the slow directions."""

import math

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.kernels.gibbs.trajectory import propose
from mnlpm_pymc.model.density.target import Target
from mnlpm_pymc.model.density.whitening import gradients, learn_whitening
from mnlpm_pymc.model.parts.blocks import Samples
from mnlpm_pymc.model.parts.terms.distance import log_spread
from mnlpm_pymc.model.parts.terms.intercept import typical_distance

_PATH_LENGTH = 4.5
_MAX_STEPS = 150
_ACCEPTANCE = 0.78
_WINDOW_ENDS = (30, 70, 150, 310, 630)  # tuning iterations at which the metric is learnt afresh


def to_vector(target: Target, values: Samples) -> Floats:
    """The inverse of ``Vector.variables``, for one draw of the paper's model."""
    x = np.empty(target.size)
    b, kappa = target.blocks(x), math.sqrt(values["kappa2"])
    across = math.sqrt(values["sigma2"]) / kappa
    v = ((values["u"] - values["nu"]) / kappa).T  # (latent, actor, layer)
    along, center = math.sqrt(1 + across**2 / v.shape[2]), v.mean(axis=2)
    overall = center / along
    rest = along * ((values["eta"] - values["nu"]) / kappa).T - overall - center
    b["overall"][:], b["deviation"][0] = overall, np.moveaxis(v + rest[..., None], 2, 0) / across
    log_kappa, (mean, sd) = math.log(kappa), typical_distance(target.spec.K)
    b["sharpness"][:] = values["theta"] + log_kappa + log_spread(values["u"], kappa**2)
    weight = np.exp(b["sharpness"])
    b["level"][:] = (values["zeta"] - mean * weight) / np.hypot(1, sd * weight)
    b["zeta_top"][0] = values["mu_zeta"], math.log(values["tau2_zeta"])
    b["w_top"][0] = values["mu_theta"] + log_kappa, math.log(values["tau2_theta"])
    b["log_kappa2"][0], b["log_ratio"][0] = 2 * log_kappa, 2 * math.log(across)
    return x


def one_draw(target: Target, x: Floats, rng: np.random.Generator) -> Samples:
    return {name: value[0] for name, value in target.variables(x[None], rng).items()}


class JointMove:
    """A Hamiltonian Metropolis move in the sampler's coordinates, with its own adaptation."""

    def __init__(self, target: Target) -> None:
        self.target, self.plan = target, target.new_plan()
        self.scale = np.full(target.size, 0.5)
        self.log_step = self.smoothed_log_step = math.log(0.05)
        self._window: list[Floats] = []
        self._tuned = 0

    def __call__(
        self, values: Samples, rng: np.random.Generator, tune: bool
    ) -> tuple[Samples, float]:
        point = self.target.whitened(to_vector(self.target, values))
        step = math.exp(self.log_step if tune else self.smoothed_log_step)
        n_steps = math.ceil(min(_PATH_LENGTH / step, _MAX_STEPS) * rng.uniform(0.5, 1.5))
        step *= rng.uniform(0.8, 1.1)
        proposal, probability = propose(self.plan, point, self.scale, step, n_steps, rng)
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
                points = learn_whitening(self.target, points)
                self.scale = (
                    points.var(axis=0) / gradients(self.target, points).var(axis=0)
                ) ** 0.25
