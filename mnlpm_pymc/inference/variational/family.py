"""The approximating distribution, its evidence lower bound, and draws from it."""

import math
from collections.abc import Callable

import numpy as np

from ...kernels.jit import Floats
from ...model.specification import Specification
from ...model.terms.sociality import effect_names
from .effects import Effects
from .hyperpriors import SHARED_SCALARS, log_prior, scalar_names
from .likelihood import Point

Likelihood = Callable[[Point], tuple[float, Point]]

#: Relative step size of the layers' deviations and their scales. At full pace their jitter looks
#: like noise to the model, which answers by shrinking the scales towards zero.
_SLOW_PACE = 0.25


def parameter_shapes(spec: Specification, n_actors: int, n_layers: int) -> list[tuple[int, int]]:
    """The blocks of the parameter vector: globals, leans of zeta, positions and sociality."""
    roles = len(spec.roles)
    copies = roles * (n_layers if spec.positions_per_layer else 1) if spec.has_deviations else 0
    return [
        (2, 2 * n_layers + len(scalar_names(spec))),
        (1, n_layers),
        (2 + 3 * copies, n_actors * spec.K),
        (2 + 3 * n_layers, n_actors * roles * spec.sociality),
    ]


class Family:
    """A normal distribution over the scale-free coordinates, set by the vector ``values``.

    Actors are independent of each other (see :class:`Effects`) and of the *globals*: every
    ``zeta``, every ``w``, then the scalars. Of those, only a layer's ``zeta`` leans on its ``w``.
    """

    def __init__(self, spec: Specification, n_actors: int, n_layers: int) -> None:
        self.spec, self.n_actors, self.n_layers = spec, n_actors, n_layers
        self.names = scalar_names(spec)
        shapes = parameter_shapes(spec, n_actors, n_layers)
        ends = np.cumsum([math.prod(shape) for shape in shapes])
        self.values, self.gradient = np.zeros(ends[-1]), np.zeros(ends[-1])
        self.pace = np.ones(ends[-1])
        own, slopes, pace = (
            [part.reshape(s) for part, s in zip(np.split(flat, ends[:-1]), shapes, strict=True)]
            for flat in (self.values, self.gradient, self.pace)
        )
        pace[2][2:] = pace[3][2:] = pace[0][0, 2 * n_layers + len(SHARED_SCALARS) :] = _SLOW_PACE
        (self.mean, self.log_sd), (self.lean,) = own[:2]
        (self._d_mean, self._d_log_sd), (self._d_lean,) = slopes[:2]
        self.space, self.social = Effects(own[2], slopes[2]), Effects(own[3], slopes[3])
        self._zeta, self._w = slice(n_layers), slice(n_layers, 2 * n_layers)

    def noise(self, rng: np.random.Generator) -> list[Floats]:
        """The standard normal numbers behind one draw."""
        shapes = self.mean.shape, self.space.noise_shape, self.social.noise_shape
        return [rng.standard_normal(shape) for shape in shapes]

    def _draw(self, noise: list[Floats]) -> tuple[Point, dict[str, float], Floats, Floats]:
        """A point, the scalars, and the overall positions and sociality."""
        x = self.mean + np.exp(self.log_sd) * noise[0]
        x[self._zeta] += self.lean * noise[0][self._w]
        s = dict(zip(self.names, x[2 * self.n_layers :].tolist(), strict=True))
        overall, positions = self.space.draw(noise[1], 1.0, math.exp(s.get("ratio", 0) / 2))
        roles = len(self.spec.roles)
        positions = positions.reshape(-1, roles, self.n_actors, self.spec.K)
        mean_social: Floats = np.empty(0)
        social = mean_social
        if self.spec.sociality:
            scales = math.exp(s["sociality_scale"]), math.exp(s["sociality_layer_scale"])
            mean_social, social = self.social.draw(noise[2], *scales)
        social = social.reshape(self.n_layers, roles, -1)
        return Point(x[self._zeta], x[self._w], positions, social), s, overall, mean_social

    def bound(self, noise: list[Floats], likelihood: Likelihood) -> float:
        """Estimate the evidence lower bound, up to a constant, and fill ``gradient``."""
        point, scalars, _, _ = self._draw(noise)
        total, slope = likelihood(point)
        prior, (d_zeta, d_w), d = log_prior(self.spec, point.zeta, point.w, scalars)
        closeness, _, d_deviation = self.space.pull_back(slope.positions)
        total += prior + closeness + self.log_sd.sum()
        if self.spec.has_deviations:
            d["ratio"] += d_deviation / 2
        if self.spec.sociality:
            closeness, d_overall, d_within = self.social.pull_back(slope.social)
            total += closeness
            d["sociality_scale"] += d_overall
            d["sociality_layer_scale"] += d_within
        parts = d_zeta + slope.zeta, d_w + slope.w, [d[name] for name in self.names]
        self._d_mean[:] = np.concatenate(parts)
        self._d_log_sd[:] = self._d_mean * noise[0] * np.exp(self.log_sd) + 1
        self._d_lean[:] = self._d_mean[self._zeta] * noise[0][self._w]
        return total

    def variables(self, rng: np.random.Generator) -> dict[str, Floats | float]:
        """One draw of the model's named variables. ``nu`` comes from its prior, as with NUTS."""
        spec = self.spec
        point, s, overall, mean_social = self._draw(self.noise(rng))
        out: dict[str, Floats | float] = {
            name: value if name.startswith("mu_") else math.exp(value) for name, value in s.items()
        }
        log_kappa, nu = s["kappa2"] / 2, rng.multivariate_normal(*spec.priors.nu_moments(spec.K))
        kappa = math.exp(log_kappa)
        out |= {"zeta": point.zeta, "w": point.w, "theta": point.w - log_kappa, "nu": nu}
        out |= {"mu_theta": s["mu_w"] - log_kappa, "eta": nu + kappa * overall.reshape(-1, spec.K)}
        if spec.has_deviations:
            out["sigma2"] = math.exp(s["ratio"] + s["kappa2"])
        layers = slice(None) if spec.positions_per_layer else 0
        for r, role in enumerate(spec.roles):
            out[role] = nu + kappa * point.positions[layers, r]
        for r, name in enumerate(effect_names(spec) if spec.sociality else ()):
            out[name] = point.social[:, r]
            out[f"mu_{name}"] = mean_social.reshape(-1, self.n_actors)[r]
        return out
