"""An intercept for each group and layer, and slopes of some covariates, all partially pooled.

They are deviations from the layer's ``zeta`` and ``beta``. ``dyadic/groups.py`` says what the
intercepts' mean depends on. A pair from two groups, which only a prediction can ask about, has the
mean of the two groups' effects.
"""

from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.kernels.compiler.lanes import LANES, padded
from mnlpm_pymc.kernels.parts.terms import group_effects
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.model.cells import Cells
from mnlpm_pymc.model.dyadic.composition import Composition
from mnlpm_pymc.model.dyadic.covariates import Covariate, channels_by_time
from mnlpm_pymc.model.dyadic.groups import Groups
from mnlpm_pymc.model.missing.unknowns import centered
from mnlpm_pymc.model.parts.blocks import Block, Blocks, Samples
from mnlpm_pymc.model.parts.context import Context
from mnlpm_pymc.model.parts.option import Option
from mnlpm_pymc.model.parts.roles import (
    DimLabels,
    KernelFields,
    Network,
    Prior,
    Scope,
    Term,
    Variables,
)
from mnlpm_pymc.notices import joined, warn


def has_several_groups(network: Network) -> bool:
    return len(network._index.group_members) > 1


def warn_if_groups_are_ignored(network: Network, spec: Context, given: Any) -> None:
    """``given`` are the names of the options that the user passed."""
    if spec.covariates and has_several_groups(network) and "group_effects" not in given:
        warn(
            f"The {len(network._index.group_members):,} groups share one intercept, so a covariate "
            "can take the credit for differences between them, such as small groups being denser. "
            "Add group_effects=True, or say group_effects=False if one intercept is meant.",
            UserWarning,
        )


class GroupEffectsOption(Option):
    def read(self, given: Any, network: Network) -> Any:
        """False, or the names of the varying slopes, of which ``completed`` makes ``Groups``."""
        if given is None or isinstance(given, bool | np.bool_):
            if not given:
                return False
            given = []
        names = [given] if isinstance(given, str) else given
        if not isinstance(names, list | tuple) or not all(isinstance(x, str) for x in names):
            raise ValueError(
                "group_effects must be True or False, or the names of covariates whose slopes "
                f'vary, such as ["same(sex)"], not {given!r}.'
            )
        if not has_several_groups(network):
            has = "only one group" if network.groups else "no groups"
            raise ValueError(
                f"group_effects needs several groups, and this network has {has}. Read it with "
                "within=, which names each actor's group, or leave the option out."
            )
        return tuple(names)

    def completed(self, value: Any, network: Network, spec: Any) -> Any:
        if value is False:
            return value
        if isinstance(value, Groups):
            return Groups.of(network, spec.covariates, value.asked)
        groups = Groups.of(network, spec.covariates, value)
        varying = [spec.covariates[c] for c in groups.varying]
        constant: Any = Composition.of(network._index, varying).constant if varying else []
        for c in np.flatnonzero(constant):
            raise ValueError(
                f"{varying[c].name!r} is the same for all pairs of a group, so a group's slope "
                "cannot be told from its intercept. Keep it as a covariate, and take it out of "
                "group_effects."
            )
        return groups

    def stored(self, value: Any) -> Any:
        return value and value.stored()

    def restored(self, stored: Any) -> Any:
        return stored and Groups.restore(stored)


class GroupEffects(Prior, Term):
    """The blocks and the kernel have an axis of *effects*: the intercept, and then the slopes."""

    kernel = group_effects
    option = GroupEffectsOption(
        "group_effects",
        "bool or list of str. For a network with groups, add a partially pooled intercept for "
        "each group and layer. A list of covariates, or of a formula's terms, lets their slopes "
        "vary too.",
        refused={},
    )
    priors = {"group_intercept_scale": 1.0, "group_slope_scale": 0.5, "v_group_beta": 1.0}
    priors_help = (
        "group_intercept_scale, group_slope_scale, v_group_beta : float. The scales of the "
        "half-normal priors of ``group_intercept_sd`` and ``group_slope_sd``, and the prior of "
        "``group_beta``. They are per standard deviation of a covariate, or doubling of a size."
    )
    dims = {
        "group_intercept": ("layer", "group"),
        "group_intercept_sd": ("layer",),
        "group_slope": ("layer", "group", "varying_covariate"),
        "group_slope_sd": ("layer", "varying_covariate"),
        "group_beta": ("layer", "group_predictor"),
    }
    layer_means = {name: name for name in ("group_intercept", "group_slope")}
    monitored = ("group_intercept_sd", "group_slope_sd", "group_beta")
    reads_covariates = True

    def __init__(self, spec: Context) -> None:
        super().__init__(spec)
        self.groups: Groups = spec.group_effects
        places = self.groups.varying if self.groups else ()
        #: The covariates whose slopes vary.
        self.varying: list[Covariate] = [spec.covariates[c] for c in places]
        self._sd = np.array([covariate.sd for covariate in self.varying])
        self.actor_tables = {"group_table": 1 + len(self.varying)}

    def in_words(self) -> str:
        words = "a partially pooled intercept for each group"
        if self.groups.names:
            words += f" (predicted by its {joined(self.groups.names)})"
        if self.varying:
            words += f", with its own slope of {joined(own.name for own in self.varying)}"
        return words

    @property
    def prior_scales(self) -> Floats:
        """Of each effect's spread, for standardised covariates."""
        p = self.spec.priors
        return np.array([p.group_intercept_scale] + [p.group_slope_scale] * len(self.varying))

    def labels(self, network: Network) -> DimLabels:
        labels: DimLabels = {
            "group": list(self.groups.labels),
            "varying_covariate": [covariate.name for covariate in self.varying],
            "group_predictor": list(self.groups.names),
        }
        return {dim: own for dim, own in labels.items() if own}

    def _mean(self, values: Variables) -> Any:
        """Of the intercepts (..., layer, group)."""
        if not self.groups.names:
            return 0.0
        return values["group_beta"] @ (self.groups.predictors * self.groups.units).T

    def declare(self, scope: Scope) -> None:
        p = self.spec.priors
        if self.groups.names:
            scope.normal("group_beta", 0.0, p.v_group_beta / self.groups.units)
        spread = scope.add("HalfNormal", "group_intercept_sd", p.group_intercept_scale)
        scope.effect("group_intercept", self._mean(scope.values), spread[:, None])
        if self.varying:
            spread = scope.add("HalfNormal", "group_slope_sd", p.group_slope_scale / self._sd)
            scope.effect("group_slope", 0.0, spread[:, None])

    def term(self, values: Variables, cells: Cells) -> Any:
        first, second = self.groups.codes[cells.source], self.groups.codes[cells.target]

        def in_cells(by_group: Any) -> Any:
            own = by_group[..., cells.layer, first]
            return (
                own if (first == second).all() else (own + by_group[..., cells.layer, second]) / 2
            )

        total = in_cells(values["group_intercept"])
        for c, covariate in enumerate(self.varying):
            column = centered(self.spec.missing_covariates, covariate, values, cells)
            total = total + in_cells(values["group_slope"][..., c]) * column
        return total

    def new_group(
        self, values: Variables, rng: np.random.Generator, size: float | None = None
    ) -> Samples:
        """The deviations of a further group, one for each draw in ``values``.

        It has the size and the composition of a fitted group, picked at random for each draw,
        unless its ``size`` in actors is given. Returns ``group_intercept`` (draw, layer) and, if
        any slopes vary, ``group_slope`` (draw, layer, varying_covariate).
        """
        out = {}
        for name in ("group_intercept", "group_slope")[: 1 + bool(self.varying)]:
            spread = values[f"{name}_sd"]
            out[name] = spread * rng.standard_normal(spread.shape)
        if self.groups.names:
            like = rng.choice(self.groups.predictors, len(out["group_intercept"]))
            like = like if size is None else self.groups.of_size(like, size)
            out["group_intercept"] += np.einsum(
                "djp,dp->dj", values["group_beta"], like * self.groups.units
            )
        return out

    def drawn_anew(self, values: Variables, rng: np.random.Generator) -> Samples:
        """The deviations of further groups, each of the size and composition of a fitted one."""
        out = {}
        for name in ("group_intercept", "group_slope")[: 1 + bool(self.varying)]:
            out[name] = values[f"{name}_sd"][:, :, None] * rng.standard_normal(values[name].shape)
        out["group_intercept"] += self._mean(values)
        return out

    def blocks(self, network: Network) -> dict[str, Block]:
        shape = 1 + len(self.varying), network.n_layers
        return {
            "group_spread": Block(shape),
            "group_beta": Block((network.n_layers, len(self.groups.names))),
            "group_z": Block((shape[0] * shape[1] * len(self.groups.labels),), kind="large"),
        }

    def bind(self, network: Network, tiling: Tiling, fields: KernelFields) -> KernelFields:
        channels = channels_by_time(self.spec.covariates, self.spec.n_times)
        return {
            "group_code": self.groups.codes,
            "group_predictors": self.groups.predictors,
            "group_prior_scales": self.prior_scales,
            "group_values": np.zeros(len(self.groups.labels)),
            "group_by_actor": np.zeros(tiling.n_actors),
            "slope_channel": channels[list(self.groups.varying)],
            "tile_covariates": fields.get("tile_covariates", padded(0, LANES)),
        }

    def variables(self, blocks: Blocks, earlier: Samples, rng: np.random.Generator) -> Samples:
        spread = blocks["group_spread"]
        effects = spread[..., None] * blocks["group_z"].reshape(*spread.shape, -1)
        out = {"group_beta": blocks["group_beta"] / self.groups.units} if self.groups.names else {}
        out["group_intercept_sd"] = abs(spread[:, 0])
        out["group_intercept"] = self._mean(out) + effects[:, 0]
        if self.varying:
            out["group_slope_sd"] = np.moveaxis(abs(spread[:, 1:]), 1, -1) / self._sd
            out["group_slope"] = np.moveaxis(effects[:, 1:], 1, -1) / self._sd
        return out

    def held(self, values: Variables) -> Samples:
        spread = values["group_intercept_sd"][:, None]
        effects = (values["group_intercept"] - self._mean(values))[:, None]
        if self.varying:
            spread = np.hstack([spread, np.moveaxis(values["group_slope_sd"] * self._sd, -1, 1)])
            effects = np.hstack([effects, np.moveaxis(values["group_slope"] * self._sd, -1, 1)])
        spread = np.maximum(spread, 1e-100)
        beta = values["group_beta"] if self.groups.names else effects[:, 0, :, :0]
        return {
            "group_spread": spread,
            "group_beta": beta * self.groups.units,
            "group_z": (effects / spread[..., None]).reshape(len(spread), -1),
        }
