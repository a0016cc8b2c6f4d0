"""The actors' effects in the social relations model, where an actor's two are correlated.

An actor's overall sociality and popularity are bivariate normal, and so are their deviations in
each layer. A single layer could not tell the two levels apart, so it has only the first.
"""

from typing import Any, ClassVar

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.model.parts.blocks import Samples
from mnlpm_pymc.model.parts.context import Context
from mnlpm_pymc.model.parts.population import Population
from mnlpm_pymc.model.parts.roles import Network, Scope, Variables

from .sociality import EFFECTS, Sociality


def _tilt(first: Floats, second: Floats, moments: Any, rng: np.random.Generator) -> Floats:
    """What to add to one mean effect and take off the other, for a new draw given their sum.

    ``moments`` are the two variances and the covariance.
    """
    a, b, both = moments
    of_sum = np.maximum(a + b + 2 * both, 1e-300)
    noise = np.sqrt(np.maximum(a * b - both**2, 0) / of_sum) * rng.standard_normal(first.shape)
    return (first + second) * (a + both) / of_sum + noise - first


def check_wishart(spec: Context, n_layers: int) -> None:
    """Raise a ValueError if that prior is asked for, and is incomplete or has nothing to act on."""
    df, scale = spec.priors.wishart_df, spec.priors.wishart_scale
    if df is None and scale is None:
        return
    if df is None or scale is None or df <= 1:
        raise ValueError(
            "An inverse Wishart prior needs both a wishart_df above 1 and a wishart_scale, such "
            "as 4 and 4."
        )
    if not (Relations(spec).applies() and spec.directed and n_layers == 1):
        raise ValueError(
            "wishart_df and wishart_scale are for the correlated sender and receiver effects of a "
            "single directed layer, with sociality=True and either K=0 or social_relations=True. "
            "Leave them out, and set the prior sociality_scale instead."
        )


class Relations(Sociality):
    priors: ClassVar[dict[str, Any]] = {"wishart_df": None, "wishart_scale": None}
    priors_help = (
        "wishart_df, wishart_scale : float, optional. In the social relations model of one "
        "directed layer, give the covariance matrix of sender and receiver effects an inverse "
        "Wishart prior. Its scale matrix is ``wishart_scale`` times the identity, in the "
        "units of ``sender_variance``."
    )
    monitored = (*Sociality.monitored, "sociality_correlation", "sociality_layer_correlation")

    def applies(self) -> bool:
        return bool(self.spec.sociality and self.spec.has_relations)

    def in_words(self) -> str:
        if self.spec.directed:
            return "correlated sender and receiver effects for each actor"
        return super().in_words()

    @property
    def sides(self) -> tuple[str, ...]:
        """How the names of the scales begin, for each role or mode."""
        if self.spec.n_rows:
            return "sociality", "column_sociality"
        return EFFECTS[: len(self.spec.roles)]

    @staticmethod
    def levels(n_layers: int) -> tuple[str, ...]:
        """How they go on, for the overall effects and for the deviations from those."""
        return ("", "_layer") if n_layers > 1 else ("",)

    def spreads(self, n_layers: int) -> list[str]:
        levels = self.levels(n_layers)
        scales = [f"{side}{level}_scale" for side in self.sides for level in levels]
        return scales + [f"sociality{level}_correlation" for level in levels if self.spec.directed]

    @property
    def wishart(self) -> tuple[float, ...]:
        """The degrees of freedom and the scale in the predictor's units, if that is the prior."""
        p, spec = self.spec.priors, self.spec
        return (p.wishart_df, p.wishart_scale / spec.unit(0) ** 2) if p.wishart_df else ()

    def moments(self, values: Variables, level: str) -> tuple[Any, Any, Any]:
        """At one level: the variances of the effects at a dyad's two ends, and their covariance."""
        first, second = (values[f"{self.sides[s]}{level}_scale"] for s in (0, -1))
        correlation = values[f"sociality{level}_correlation"] if self.spec.directed else 0.0
        return first**2, second**2, correlation * first * second

    def _declare_covariance(self, scope: Scope, level: str) -> None:
        from mnlpm_pymc.model.graph.distributions import correlation, inverse_gamma_root

        names, joint = [f"{s}{level}_scale" for s in self.sides], f"sociality{level}_correlation"
        if self.wishart:
            df, scale = self.wishart
            rho = scope.add(correlation, joint, (df - 1) / 2)
            for name in names:
                scope.add(inverse_gamma_root, name, df / 2, scale / 2 / (1 - rho**2))
            return
        for name in names:
            scope.add("HalfNormal", name, self.spec.priors.sociality_scale)
        if self.spec.directed:
            scope.add("Uniform", joint, -1.0, 1.0)

    def _regression(self, values: Variables, level: str) -> tuple[Any, Any]:
        """Of a receiver's effect on the sender's: the slope, and the sd around it."""
        sender, receiver = (values[f"{name}{level}_scale"] for name in EFFECTS)
        rho = values[f"sociality{level}_correlation"]
        return rho * receiver / sender, receiver * (1 - rho**2) ** 0.5

    def declare(self, scope: Scope) -> None:
        spec, values, network = self.spec, scope.values, scope.network
        levels = self.levels(network.n_layers)
        for level in levels:
            self._declare_covariance(scope, level)

        def sender_sd(level: str) -> Any:
            if not spec.n_rows:
                return values[f"sociality{level}_scale"]
            return spec.by_mode(
                network.n_actors, *(values[f"{s}{level}_scale"] for s in self.sides)
            )

        overall = scope.effect("mu_sociality", 0.0, sender_sd(""))
        if spec.directed:
            slope, sd = self._regression(values, "")
            scope.effect("mu_popularity", slope * overall, sd)
        if len(levels) == 1:
            for name in EFFECTS[: len(spec.roles)]:
                scope.derived(name, values[f"mu_{name}"][None])
            return
        own = scope.effect("sociality", overall, sender_sd("_layer"))
        if spec.directed:
            slope, sd = self._regression(values, "_layer")
            scope.effect("popularity", values["mu_popularity"] + slope * (own - overall), sd)

    def summaries(self, network: Network, draws: Variables) -> Samples:
        """None, as ``redraw`` touches nothing that is monitored."""
        return {}

    def redraw(self, values: Samples, rng: np.random.Generator) -> None:
        """Share the mean effect anew between senders and receivers, or between the two modes.

        The ties show only their sum, so a sampler creeps along that ridge.
        """
        if len(self._sides) == 1:
            return
        overall = [values[f"mu_{name}"][:, None, actors] for name, actors in self._sides]
        own = [values[name][..., actors] for name, actors in self._sides]
        n_first, n_second = (effects.shape[2] for effects in own)
        for level in self.levels(own[0].shape[1]):
            a, b, both = (np.reshape(x, (-1, 1, 1)) for x in self.moments(values, level))
            drawn = [x - mean for x, mean in zip(own, overall, strict=True)] if level else overall
            first, second = (x.mean(axis=2, keepdims=True) for x in drawn)
            tilt = _tilt(first, second, (a / n_first, b / n_second, both / n_first), rng)
            for moved in (own,) if level else (own, overall):
                moved[0] += tilt
                moved[1] -= tilt

    def populate(self, values: Variables, new: Population) -> None:
        effects, n_layers = new.effects, values["zeta"].shape[1]
        effects.roles, side = list(EFFECTS[: len(self.spec.roles)]), self.sides[new.column]
        effects.add_independent("mu_sociality", values[f"{side}_scale"])
        if self.spec.directed:
            slope, sd = self._regression(values, "")
            effects.add_independent("mu_popularity", sd)
            effects.regress("mu_popularity", slope, effects.loadings["mu_sociality"])
        if n_layers == 1:
            effects.loadings |= {name: effects.loadings[f"mu_{name}"] for name in effects.roles}
            return
        within = values[f"{side}_layer_scale"]
        effects.add_independent("sociality", within, n_layers, "mu_sociality")
        if self.spec.directed:
            slope, sd = self._regression(values, "_layer")
            effects.add_independent("popularity", sd, n_layers, "mu_popularity")
            deviation = effects.loadings["sociality"] - effects.loadings["mu_sociality"]
            effects.regress("popularity", slope, deviation)
