"""How readily each actor forms ties. A directed network has popularity for receiving them."""

from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.kernels.parts.terms import sociality
from mnlpm_pymc.model.cells import Cells
from mnlpm_pymc.model.parts.blocks import Samples
from mnlpm_pymc.model.parts.option import Option
from mnlpm_pymc.model.parts.population import Population
from mnlpm_pymc.model.parts.roles import ActorPrior, Network, Scope, Term, Variables

EFFECTS = ("sociality", "popularity")
_SCALES = tuple(f"{name}{kind}_scale" for name in EFFECTS for kind in ("", "_layer"))
_COLUMN_SCALES = tuple(f"column_{name}" for name in _SCALES[:2])


def _shifts(
    common: Floats, own: Floats, common_sd: Floats, own_sd: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """What turns normal terms into a new draw of them with the same sum in every layer.

    Those in ``common`` (term, draw, 1) are in all layers, and those in ``own`` (term, draw, layer)
    in one. A draw from their prior is corrected for the gap that it leaves, by Matheron's rule.
    """
    shared = common_sd * rng.standard_normal(common.shape) - common
    apart = own_sd * rng.standard_normal(own.shape) - own
    gap, a, b = (shared + apart).sum(axis=0), (common_sd**2).sum(axis=0), (own_sd**2).sum(axis=0)
    pull = (gap - a * gap.sum(axis=1, keepdims=True) / (b + gap.shape[1] * a)) / b
    return shared - common_sd**2 * pull.sum(axis=1, keepdims=True), apart - own_sd**2 * pull


class Sociality(ActorPrior, Term):
    kernel = sociality
    option = Option(
        "sociality",
        "bool. Add an effect per actor and layer.",
    )
    priors = {"sociality_scale": 1.0}
    priors_help = "sociality_scale : float. The scale of the two half-normal priors of sociality."
    dims = dict.fromkeys(EFFECTS, ("layer", "actor")) | {f"mu_{n}": ("actor",) for n in EFFECTS}
    layer_means = {name: f"mu_{name}" for name in EFFECTS}
    monitored = _SCALES + _COLUMN_SCALES
    actor_tables = {"effects": 1}
    holds_blocks = False
    redrawn = ("zeta", "mu_zeta", *dims)

    def applies(self) -> bool:
        return bool(self.spec.sociality) and not self.spec.has_relations

    def in_words(self) -> str:
        return "an effect for each actor"

    @property
    def scales(self) -> tuple[str, ...]:
        """With reciprocity, senders and receivers each have their own two, as have two modes."""
        if self.spec.n_rows:
            return _SCALES[:2] + _COLUMN_SCALES
        return _SCALES[: 4 if self.spec.reciprocity else 2]

    def spreads(self, n_layers: int) -> list[str]:
        """The variables that say how the effects vary and go together."""
        return list(self.scales)

    def by_role(self, scales: list[Any], n_actors: int) -> list[Any]:
        """The overall scale and the layers' for each role, from scales (..., 1)."""
        if self.spec.n_rows:
            return [self.spec.by_mode(n_actors, *scales[k::2]) for k in (0, 1)]
        return 2 * scales

    def declare(self, scope: Scope) -> None:
        prior = self.spec.priors.sociality_scale
        scales = [scope.add("HalfNormal", name, prior) for name in self.scales]
        scales = self.by_role(scales, scope.network.n_actors)
        for r, name in enumerate(EFFECTS[: len(self.spec.roles)]):
            scope.effect(name, scope.effect(f"mu_{name}", 0.0, scales[2 * r]), scales[2 * r + 1])

    def term(self, values: Variables, cells: Cells) -> Any:
        send, receive = values["sociality"], values[EFFECTS[self.spec.directed]]
        return send[..., cells.layer, cells.source] + receive[..., cells.layer, cells.target]

    def held(self, values: Variables) -> Samples:
        """Its parameters are all in an actor table, which ``populate`` accounts for."""
        return {}

    @property
    def _sides(self) -> list[tuple[str, slice]]:
        """The effects and actors at the ends of a dyad, or at both if they are the same."""
        if rows := self.spec.n_rows:
            return [("sociality", slice(rows)), ("sociality", slice(rows, None))]
        return [(name, slice(None)) for name in EFFECTS[: len(self.spec.roles)]]

    def summaries(self, network: Network, draws: Variables) -> Samples:
        """What the ties identify, since the rest would hide chains that disagree.

        An exact move adds fresh noise to zeta, and a single layer's scales follow a free angle.
        """
        effects = [draws[name][..., actors].mean(axis=2) for name, actors in self._sides]
        level = draws["zeta"] + 2 * np.mean(effects, axis=0)
        out = {f"zeta + mean effects[{name}]": level[:, j] for j, name in enumerate(network.layers)}
        if network.n_layers == 1:
            for overall, within in zip(self.scales[::2], self.scales[1::2], strict=True):
                out[f"total {overall}"] = np.hypot(draws[overall], draws[within])
        return out

    def redraw(self, values: Samples, rng: np.random.Generator) -> None:
        """Share each layer's level anew between zeta and the actors' mean effects.

        The ties show only their sum, so a sampler creeps along that ridge.
        """
        p, zeta, sides = self.spec.priors, values["zeta"], self._sides
        ends = 2 / len(sides)  # of a dyad, on each side
        common, own = [values["mu_zeta"][:, None] - p.m_zeta], [zeta - values["mu_zeta"][:, None]]
        sds = [np.full(len(zeta), p.v_zeta), values["tau2_zeta"] ** 0.5]
        for side, (name, actors) in enumerate(sides):
            overall = values[f"mu_{name}"][:, actors]
            common.append(ends * overall.mean(axis=1, keepdims=True))
            own.append(ends * values[name][..., actors].mean(axis=2) - common[-1])
            for scale in (2 * self.scales)[2 * side : 2 * side + 2]:
                sds.append(ends * values[scale] / overall.shape[1] ** 0.5)
        sd = np.array(sds)[..., None]
        shared, apart = _shifts(np.array(common), np.array(own), sd[::2], sd[1::2], rng)
        values["mu_zeta"] += shared[0, :, 0]
        zeta += shared[0] + apart[0]
        for side, (name, actors) in enumerate(sides, 1):
            values[f"mu_{name}"][:, actors] += shared[side] / ends
            values[name][..., actors] += (shared[side] + apart[side])[..., None] / ends

    def populate(self, values: Variables, new: Population) -> None:
        new.effects.roles = list(EFFECTS[: len(self.spec.roles)])
        for r, name in enumerate(new.effects.roles):
            first = 2 * (r or new.column) % len(self.scales)
            overall, within = (values[scale] for scale in self.scales[first : first + 2])
            new.effects.add_independent(f"mu_{name}", overall)
            new.effects.add_independent(name, within, values["zeta"].shape[1], f"mu_{name}")
