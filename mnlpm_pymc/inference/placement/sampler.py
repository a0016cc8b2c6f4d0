"""Fills in the new actors' variables for every draw of a fit.

Each chain of the fit is worked through by itself, with its own start, tuning and random numbers, so
that R-hat compares independent runs. A chain is cut into stretches, which go side by side. The
first draw of a stretch has a warm-up. For each later one the new actors start from where they were,
and then take turns to move, given that draw and each other.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from mnlpm_pymc.analysis.alignment.align import unturned
from mnlpm_pymc.analysis.alignment.turns import Turn, for_larger, stored_turn, turns_by_group
from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.inference.progress import Update
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.dyads import DyadStates, strong_ties
from mnlpm_pymc.model.likelihood.choices import Choices
from mnlpm_pymc.model.on_demand import OnDemand
from mnlpm_pymc.model.parts.population import Population, Scatter
from mnlpm_pymc.model.parts.roles import Arrays
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .auxiliary import update_cutoffs, update_pair_effects
from .coordinates import Coordinates, cells_of
from .growth import Growth
from .likelihood import Likelihood, Pairs, Scene
from .newcomer import JUDGING, STEERING, Newcomer

_WARM_UP, _MOST_SWEEPS = 8, 12
#: The dyads times draws of one gradient, which should stay in the cache, and of a scene.
_IN_A_GRADIENT, _IN_A_SCENE = 12_000, 20_000_000
#: Small problems get further sweeps, up to this many dyads times draws.
_AFFORDABLE = 20_000_000


def _population(fit: Fitted, column: bool, members: Integers, seed: int) -> Population:
    """``members`` share its frame. Both modes take the same ``seed``, and so the same axes."""

    def of_members(name: str) -> Floats:
        dims, own = fit.spec.dims_of(name), fit.draws[name]
        apart = "actor" in dims and len(members) < fit.network.n_actors
        return own.take(members, 1 + dims.index("actor")) if apart else own

    new = Population(
        Scatter.at_zero(fit.n_samples, fit.spec.K),
        Scatter.at_zero(fit.n_samples, 1),
        column,
        members >= (fit.network.n_rows or fit.network.n_actors),
        bool(fit.posterior["u"].attrs.get("aligned") and len(members)),
        turns_by_group(fit),
        np.random.default_rng(seed),
    )
    values = OnDemand(of_members, fit.draws.names)
    for part in fit.spec.parts:
        part.populate(values, new)
    return new


def _follow(positions: Scatter, turn: Turn, frame: int) -> None:
    """Turn a further actor's positions as those of the fitted actors in its frame were turned."""
    center = 0 if turn.center is None else turn.center[:, frame, None]
    positions.turn = turn.rotation[:, frame]
    positions.origin = ((positions.origin - center)[:, :, None] @ positions.turn)[:, :, 0] + center


def _anchors(network: MultilayerNetwork, growth: Growth) -> Any:
    """For each new actor, where a short walk along its ties first meets an earlier one."""
    n, (_, *ends) = network.n_actors, strong_ties(network).T
    ties = sparse.csr_array((np.ones(len(ends[0])), tuple(ends)), (n, n))
    ties = (ties + ties.T)[growth.new]
    ties = sparse.diags_array(1 / np.maximum(ties.sum(axis=1), 1)) @ ties
    reached = direct = ties[:, growth.earlier]
    for _ in range(3):
        reached = direct + ties[:, growth.new] @ reached
    return sparse.csr_array(sparse.diags_array(1 / (reached.sum(axis=1) + 1e-300)) @ reached)


@dataclass
class Placement:
    """``values`` are (sample, ...) for the larger network, with NaN where they are to be drawn.

    ``counted`` says of each actor whether its dyads are evidence.
    """

    first: Fitted
    network: MultilayerNetwork
    spec: Specification
    growth: Growth
    values: Arrays
    counted: Any
    rng: np.random.Generator

    def __post_init__(self) -> None:
        network, spec, growth = self.network, self.spec, self.growth
        self._states, seed = DyadStates(network), int(self.rng.integers(2**62))
        frames = network._frame.group_codes * turns_by_group(self.first)
        self._kinds = {a: (bool(0 < network.n_rows <= a), int(frames[a])) for a in growth.new}
        turn = stored_turn(self.first)
        joint = unturned(self.first, turn) if turn else self.first
        self._populations = {
            (column, frame): _population(joint, column, members, seed + frame)
            for column, frame in sorted(set(self._kinds.values()))
            for members in [np.flatnonzero(frames[growth.earlier] == frame)]
        }
        #: What aligned the draws, if the fit has kept it.
        self.turn = for_larger(turn, self.first, network) if turn else None
        if self.turn:
            for (_, frame), population in self._populations.items():
                _follow(population.positions, self.turn, frame)
        self._anchors = _anchors(network, growth)
        self._new_pairs = [self._pairs(actor) for actor in growth.new]
        #: The new actors in the chain at hand.
        self.newcomers: list[Newcomer] = []
        #: Each one's lowest share of accepted paths in any chain.
        self.acceptance = np.ones(len(growth.new))
        self._open: dict[str, Integers] = {
            name: np.flatnonzero(np.isnan(self.values[name][0]))
            for name in ("pair_effect", "choice_cutoff")
            if name in self.values
        }
        self._rows: dict[int, Integers] = {}
        if "choice_cutoff" in self._open:
            self._choices, rows = Choices(network, spec.max_choices), self._open["choice_cutoff"]
            senders = self._choices.actor[rows] % network.n_actors
            self._rows = {actor: rows[senders == actor] for actor in np.unique(senders)}
        #: Earlier actors who may have run out of choices only through their ties to new ones.
        self._choosers = [self._pairs(actor) for actor in self._rows if actor not in growth.new]

    def _pairs(self, actor: int) -> Pairs:
        counted = self.counted & self.counted[actor]
        return Pairs.observed(self._states, self.network, self.spec, counted, actor)

    def _fresh_newcomers(self) -> list[Newcomer]:
        return [
            Newcomer(pairs, self.growth.earlier[row.indices], row.data, self.first.approximate)
            for k, pairs in enumerate(self._new_pairs)
            for row in [self._anchors[[k]]]
        ]

    def _stretches(self) -> Integers:
        """A chain's draws (turn, stretch). The last stretch may overlap the one before."""
        draws, n = self.first.shape[1], self.network.n_actors
        cells = np.prod(self._new_pairs[0].y.shape[:3])
        partners = np.mean([len(own.partners) for own in self._new_pairs]).clip(1, STEERING)
        scene = cells * n * self.spec.K + (n * n if self.spec.has_pair_parameters else 0)
        most = min(_IN_A_GRADIENT / (cells * partners), _IN_A_SCENE / scene, 256)
        length = -(-draws // int(np.clip(most, 1, draws)))
        starts = np.minimum(np.arange(0, draws, length), draws - length)
        return np.arange(length)[:, None] + starts

    def affordable_sweeps(self) -> int:
        dyads = sum(own.y[..., :JUDGING].size for own in self._new_pairs) * self.first.n_samples
        return int(np.clip(_AFFORDABLE // (1 + dyads * self.spec.cost_of_a_dyad), 1, _MOST_SWEEPS))

    def _scene(self, samples: Integers, before: Scene | None) -> Scene:
        network, rng = self.network, self.rng
        values = {name: own[samples].astype(float) for name, own in self.values.items()}
        passed = np.zeros((network.n_layers, network.n_times * network.n_actors, len(samples)))
        if (rows := self._open.get("choice_cutoff")) is not None:
            own = before.values["choice_cutoff"][:, rows] if before else rng.random(len(rows))
            values["choice_cutoff"][:, rows], choices = own, self._choices
            passed[choices.layer, choices.actor] = choices.passed(values["choice_cutoff"]).T
        if (pairs := self._open.get("pair_effect")) is not None:
            noise = rng.standard_normal((len(samples), len(pairs)))
            values["pair_effect"][:, pairs] = values["pair_scale"][:, None] * noise
            if before:
                for each in self.newcomers:
                    at = before.pair_places(each.pairs)
                    values["pair_effect"][:, at] = before.values["pair_effect"][:, at]
        sizes, some = (network.n_layers, network.n_times), next(iter(self._populations.values()))
        scatters = [own.at(samples) for own in (some.positions, some.effects) if own.roles]
        cells = [cells_of(own, values, *sizes) for own in scatters]
        table = passed.astype(np.float32).reshape(*sizes, network.n_actors, -1)
        return Scene(network, self.spec, values, cells, table)

    def _spaces(self, population: Population, samples: Integers) -> list[Coordinates]:
        sizes = self.network.n_layers, self.network.n_times
        mixture = population.mixture and population.mixture.at(samples)
        both = (population.positions, mixture), (population.effects, None)
        return [Coordinates(own.at(samples), mixed, *sizes) for own, mixed in both if own.roles]

    def _show(self, scene: Scene, own: Newcomer) -> None:
        for table, cells in zip(scene.of(own.pairs.actor), own.cells(), strict=True):
            table[...] = cells

    def _sweep(self, scene: Scene, tuning: bool) -> None:
        for own in (own for own in self.newcomers if len(own.pairs.partners)):
            likelihood = own.likelihood(tuning, self.rng)
            if likelihood.pair_effects is not None:
                update_pair_effects(likelihood, own.cells(), self.rng)
            self._cut(likelihood)
            own.move(likelihood, tuning, self.rng)
            self._show(scene, own)
        for pairs in self._choosers:
            self._cut(Likelihood(scene, pairs, np.ones(len(pairs.partners))))

    def _cut(self, own: Likelihood) -> None:
        if (rows := self._rows.get(own.pairs.actor)) is not None:
            update_cutoffs(own, own.scene.of(own.pairs.actor), self._choices, rows, self.rng)

    def _keep(self, scene: Scene, samples: Integers) -> None:
        for name in self._open:
            self.values[name][samples] = scene.values[name]
        for own in self.newcomers:
            found: Arrays = {}
            for space, z in zip(own.spaces, own.z, strict=True):
                found |= space.scatter.variables(z)
                if space.mixture:
                    found["cluster_probability"] = space.mixture.density(z[..., 0])[2]
            found.setdefault("eta", found["u"].mean(axis=1))
            for name in found.keys() & self.values.keys():
                dims = self.spec.dims_of(name)
                table = np.moveaxis(self.values[name], 1 + dims.index("actor"), 0)[own.pairs.actor]
                value = found[name].astype(np.float32) if "latent" in dims else found[name]
                table[samples] = value.reshape(-1, *table.shape[1:])

    def run(self, sweeps: int, update: Update) -> None:
        (chains, draws), turns = self.first.shape, self._stretches()
        total, done = chains * (_WARM_UP + sweeps * len(turns)), 0
        for chain, seed in enumerate(self.rng.integers(2**62, size=chains)):
            self.rng, self.newcomers = np.random.default_rng(seed), self._fresh_newcomers()
            for _ in self._run_chain(chain * draws + turns, sweeps):
                update("Placing", done := done + 1, total)
            rates = [own.acceptance for own in self.newcomers]
            self.acceptance = np.minimum(self.acceptance, rates)

    def _run_chain(self, turns: Integers, sweeps: int) -> Iterator[None]:
        """Yields after each sweep."""
        scene = None
        for turn, samples in enumerate(turns):
            scene = self._scene(samples, scene)
            spaces = {key: self._spaces(own, samples) for key, own in self._populations.items()}
            for own in self.newcomers:
                own.enter(scene, spaces[self._kinds[own.pairs.actor]], self.rng)
                self._show(scene, own)
            for tuning in [True] * _WARM_UP * (turn == 0) + [False] * sweeps:
                with np.errstate(all="ignore"):  # a path that flies off is rejected
                    self._sweep(scene, tuning)
                yield
            self._keep(scene, samples)
