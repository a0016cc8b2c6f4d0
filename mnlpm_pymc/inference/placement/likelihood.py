"""What one actor's pairs say of it, in many draws at once.

Arrays are in single precision, with the draws last. An actor's *cells* are (axis, role, layer,
time, draw): its positions, or with one axis its sociality. In the first arc of a pair the actor
sends, and in the second it receives.
"""

import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.cells import PairCells
from mnlpm_pymc.model.dyads import DyadStates, pair_index
from mnlpm_pymc.model.parts.roles import Arrays
from mnlpm_pymc.model.parts.terms.bilinear import Bilinear
from mnlpm_pymc.model.parts.terms.distance import Distance
from mnlpm_pymc.model.parts.terms.pair_effects import PairEffects
from mnlpm_pymc.model.parts.terms.sociality import Sociality
from mnlpm_pymc.model.parts.terms.sociality_drift import SocialityDrift
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .ties import Coupled, Independent, Valued, single

#: The parts whose terms change as an actor moves.
_MOVING = Distance, Bilinear, Sociality, SocialityDrift, PairEffects


def pair_rows(network: MultilayerNetwork, actor: int, partners: Integers) -> Integers:
    """The dyads (arc, layer, time, partner, 3)."""
    ends = np.column_stack([np.full(len(partners), actor), partners])
    arcs = np.array([ends, ends[:, ::-1]] if network.directed else [np.sort(ends)])
    out = np.empty((len(arcs), network.n_layers, network.n_times, len(partners), 3), np.int64)
    out[..., 0] = np.arange(network.n_layers)[:, None, None]
    out[..., 1:] = (
        arcs[:, None, None] + network.n_actors * np.arange(network.n_times)[:, None, None]
    )
    return out


@dataclass(frozen=True)
class Pairs:
    """An actor's ``partners``, with the values ``y`` (arc, layer, time, partner) or NaN."""

    actor: int
    partners: Integers
    y: Floats

    @classmethod
    def observed(
        cls,
        states: DyadStates,
        network: MultilayerNetwork,
        spec: Specification,
        counted: Any,
        actor: int,
    ) -> "Pairs":
        """Those with anything observed, among the actors who are ``counted``."""
        others = np.arange(network.n_actors)
        kept = counted & (others != actor)
        if network.bipartite:
            kept &= (others < network.n_rows) != (actor < network.n_rows)
        for label in (part.groups() for part in spec.parts):
            if label is not None and label[actor]:
                kept &= np.isin(label, (0, label[actor]))
        y = states.values(pair_rows(network, actor, others[kept]))
        y[1:, list(spec.undirected_layers)] = np.nan
        return cls(actor, others[kept], y).some(~np.isnan(y).all(axis=(0, 1, 2)))

    def some(self, places: Any) -> "Pairs":
        return Pairs(self.actor, self.partners[places], self.y[..., places])

    @property
    def tied(self) -> Any:
        return (abs(self.y) > 0).any(axis=(0, 1, 2))


@dataclass(frozen=True)
class Scene:
    """Some draws of everything. ``cells`` have an axis of actors before the draws.

    ``passed`` (layer, time, actor, draw) is as in ``model/likelihood/choices.py``.
    """

    network: MultilayerNetwork
    spec: Specification
    values: Arrays
    cells: list[Any]
    passed: Any

    def at(self, draws: slice) -> "Scene":
        values = {name: own[draws] for name, own in self.values.items()}
        cells = [own[..., draws] for own in self.cells]
        return Scene(self.network, self.spec, values, cells, self.passed[..., draws])

    def of(self, actor: int) -> list[Any]:
        return [own[..., actor, :] for own in self.cells]

    def pair_places(self, pairs: Pairs) -> Integers:
        network = self.network
        return pair_index(pairs.partners, np.array(pairs.actor), network.n_actors, network.n_rows)

    def sharpness(self) -> Floats:
        """About the square of the predictor's slope along an axis, (layer, draw)."""
        if self.spec.variant == "eigen":
            return (self.values["lam"] ** 2).mean(axis=2).T
        return np.exp(2 * self.values["theta"].T) / self.spec.K


class Likelihood:
    """``weights`` (partner,) make a sample of an actor's pairs stand for all."""

    def __init__(self, scene: Scene, pairs: Pairs, weights: Floats) -> None:
        self.scene, spec, values = scene, scene.spec, scene.values
        rows = pair_rows(scene.network, pairs.actor, pairs.partners)
        listed = PairCells.listed(scene.network.n_actors, rows.reshape(-1, 3))
        self._offset = np.zeros((*pairs.y.shape, len(values["zeta"])), np.float32)
        for part in (part for part in spec.parts if not isinstance(part, _MOVING)):
            if (term := part.term(values, listed)) is not None:
                self._offset += np.transpose(term).reshape(*pairs.y.shape, -1)
        self._others, *effects = (own[:, ::-1, :, :, pairs.partners] for own in scene.cells)
        self._others = np.ascontiguousarray(self._others)
        self._offset += effects[0][0] if effects else 0
        if spec.variant == "eigen":
            self._others *= single(values["lam"].T)[:, None, :, None, None]
        else:
            self._weight = single(np.exp(values["theta"].T))[:, None, None]
        self._bind(pairs, weights)

    def _bind(self, pairs: Pairs, weights: Floats) -> None:
        scene, spec, y = self.scene, self.scene.spec, pairs.y
        self.pairs, self.weights, self.pair_effects = pairs, single(weights), None
        if spec.has_pair_parameters:
            self.pair_effects = single(scene.values["pair_effect"][:, scene.pair_places(pairs)].T)
        self._pieces: list[tuple[Any, Any]] = [
            (part.layers, Valued(spec, part, scene.values, y[:, part.layers]))
            for part in spec.valued_parts
        ]
        self.binary = spec.layers_of("binary") if spec.families else slice(None)
        if spec.coupled:
            self.coupled = Coupled(spec, scene.values, y[:, self.binary], self.passed())
            self._pieces.append((self.binary, self.coupled))
        elif spec.has_binary:
            self._pieces.append((self.binary, Independent(spec, y[:, self.binary])))

    def passed(self) -> Any:
        if not self.scene.spec.max_choices:
            return np.float32(0)
        table = self.scene.passed[self.binary]
        ends = table[:, :, [self.pairs.actor]], table[:, :, self.pairs.partners]
        return np.stack(np.broadcast_arrays(*ends))

    def some(self, places: Integers, weights: Floats) -> "Likelihood":
        new = copy.copy(self)
        new._offset, new._others = (own.take(places, -2) for own in (self._offset, self._others))
        new._bind(self.pairs.some(places), weights * self.weights[places])
        return new

    def _both_arcs(self, values: Any) -> None:
        if layers := list(self.scene.spec.undirected_layers):
            values[:, layers] = values[:, layers].mean(axis=0)

    def predictor(self, cells: list[Any]) -> tuple[Any, Any, Any]:
        """With its derivative by the positions, as a direction and a length."""
        own = cells[0][..., None, :]
        if self.scene.spec.variant == "eigen":
            x, direction, length = (own * self._others).sum(axis=0), self._others, None
        else:
            direction = self._others - own
            length = np.sqrt(np.einsum("k...,k...->...", direction, direction))
            x = length * -self._weight
        x += self._offset
        if len(cells) > 1:
            x += cells[1][0][..., None, :]
        if self.pair_effects is not None:
            x += self.pair_effects
        self._both_arcs(x)
        return x, direction, length

    def _terms(self, x: Any, scored: bool) -> tuple[Any, Any]:
        if not self.scene.spec.families:
            value, own = self._pieces[0][1](x, scored)
            return value.sum(axis=0), own
        total, score = 0, np.empty_like(x)
        for layers, piece in self._pieces:
            value, own = piece(x[:, layers], scored)
            total += value.sum(axis=0)
            if scored:
                score[:, layers] = own
        return total, score

    def by_partner(self, cells: list[Any]) -> Any:
        """The log-likelihood (partner, draw), without weights."""
        return self._terms(self.predictor(cells)[0], False)[0]

    def information(self, cells: list[Any]) -> Floats:
        """The summed squares of the score in each (role, layer, time), for a typical draw."""
        score = self._terms(self.predictor(cells)[0], True)[1]
        self._both_arcs(score)
        return np.median(np.nan_to_num(self.weights @ score**2), axis=-1)

    def with_gradient(self, cells: list[Any]) -> tuple[Floats, list[Any]]:
        x, direction, length = self.predictor(cells)
        value, score = self._terms(x, True)
        self._both_arcs(score)
        by_effect = [(self.weights @ score)[None]] if len(cells) > 1 else []
        score *= self.weights[:, None]
        if length is not None:
            score *= self._weight / (length + np.float32(1e-12))
        return self.weights @ value, [
            np.einsum("kajtpd,ajtpd->kajtd", direction, score),
            *by_effect,
        ]
