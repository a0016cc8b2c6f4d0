"""Fills in the new actors' variables for every draw of a fit, with the default sampler's kernel.

Each chain of the fit is worked through by itself, with its own start, warm-up and random numbers,
so that R-hat compares independent runs. For each draw the new actors start from where they were for
the one before, relative to their partners, and make a few transitions given that draw.
"""

import math
from typing import Any

import numpy as np

from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.inference.hmc.adaptation import scales_from
from mnlpm_pymc.inference.hmc.chunk import as_run
from mnlpm_pymc.inference.hmc.state import ChainState, Kept, Phase
from mnlpm_pymc.inference.progress import Update
from mnlpm_pymc.kernels.compiler.bundle import Bundle
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.kernels.hmc.run import advance
from mnlpm_pymc.kernels.hmc.state import Info
from mnlpm_pymc.model.parts.blocks import Samples
from mnlpm_pymc.model.parts.population import Mixture, Scatter
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.attendance import Mask
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .coordinates import ActorCoordinates
from .density import ConditionalDensity, HeldDraws
from .growth import Growth
from .partners import partner_weights
from .populations import NewPopulations

_PATH_LENGTH, _TARGET_ACCEPT = 2.5, 0.85
#: The iterations of the warm-up's windows, and how many of them are made for one draw.
_SETTLING, _LEARNING_SCALES, _LEARNING_THE_STEP, _PER_DRAW = 20, 30, 40, 2
#: By default there are as many sweeps as this many dyads times draws allow, within limits.
_AFFORDABLE, _FEWEST_SWEEPS, _MOST_SWEEPS = 100_000_000, 1, 12
_VALUES_AT_ONCE = 1_000_000


class Placement:
    """``values`` are (sample, ...) for the larger network, with NaN where they are to be drawn.

    The new actors who are ``informed`` (actor,) move. The others' dyads are no evidence.
    """

    def __init__(
        self,
        first: Fitted,
        network: MultilayerNetwork,
        spec: Specification,
        growth: Growth,
        values: Samples,
        informed: Mask,
        rng: np.random.Generator,
    ) -> None:
        self._shape, self._spec, self.values, self._rng = first.shape, spec, values, rng
        self.populations = NewPopulations.of(first, growth, network, spec, rng)
        moving, self._uninformed = (
            growth.new[informed[growth.new]],
            growth.new[~informed[growth.new]],
        )
        by_kind, kind = self.populations.by_kind, self.populations.kind[moving]
        scatters = {
            "positions": [population.positions for population in by_kind],
            "effects": [population.effects for population in by_kind],
        }
        coordinates = [
            ActorCoordinates(name, of_kinds, moving, kind, network._index)
            for name, of_kinds in scatters.items()
            if of_kinds[0].roles
        ]
        self._clusters = by_kind[0].mixture
        ignored = np.isin(np.arange(network.n_actors), self._uninformed)
        partners = partner_weights(network, growth.new)[informed[growth.new]]
        self.density = ConditionalDensity(
            network, spec, values, moving, coordinates, self._clusters, ignored, partners
        )
        #: The lowest mean acceptance rate of any chain.
        self.acceptance = 1.0

    def affordable_sweeps(self) -> int:
        work = (1 + self.density.n_dyads) * self._spec.cost_of_a_dyad * math.prod(self._shape)
        return int(np.clip(_AFFORDABLE // work, _FEWEST_SWEEPS, _MOST_SWEEPS))

    def run(self, sweeps: int, update: Update) -> None:
        n_chains, n_draws = self._shape
        n_batches = min(1 + n_draws * self.density.values_per_draw // _VALUES_AT_ONCE, n_draws)
        for c, seed in enumerate(self._rng.integers(2**62, size=n_chains)):
            samples, rng = c * n_draws + np.arange(n_draws), np.random.default_rng(seed)
            batches = np.array_split(samples, n_batches)
            self._choose_coordinates(batches[0])
            chain = _Chain(self.density, self._spec.K, rng)
            chain.warm_up(batches[0])
            rates = []
            for batch in batches:
                update("Placing", int(batch[0]), n_chains * n_draws)
                points, acceptance = chain.sample(batch, sweeps)
                self.keep(batch, points, rng)
                rates.append(acceptance)
            self.acceptance = min(self.acceptance, float(np.concatenate(rates).mean()))

    def _choose_coordinates(self, samples: Integers) -> None:
        for each in self.density.coordinates:
            if not (self._clusters and each.name == "positions"):  # a mixture has its own axis
                each.decorrelate(samples)

    def keep(self, samples: Integers, points: Floats, rng: np.random.Generator) -> None:
        """Write the variables of the points (draw, size), and draw those of the uninformed."""
        self.density.fill_open_entries(samples, points, rng)
        clusters = self._clusters.at(samples) if self._clusters else None
        for each in self.density.coordinates:
            scatters = [scatter.at(samples) for scatter in each.scatters]
            mixture = clusters if each.name == "positions" else None
            z = self.density.z(points, each)
            for n, actor in enumerate(each.actors.tolist()):
                self._write(samples, actor, scatters, each.unrotated(z, n), mixture)
            for actor in self._uninformed.tolist():
                drawn = rng.standard_normal((len(samples), *each.shape[1:]))
                if mixture:
                    drawn[..., 0] = mixture.draw(drawn[..., 0], rng)
                self._write(samples, actor, scatters, drawn, mixture)

    def _write(
        self,
        samples: Integers,
        actor: int,
        scatters: list[Scatter],
        z: Floats,
        mixture: Mixture | None,
    ) -> None:
        """Set one actor's variables from its coordinates (draw, axis, coordinate)."""
        variables = scatters[self.populations.kind[actor]].variables(z)
        if mixture:
            variables["cluster_probability"] = mixture.shares(z[..., 0])
        if "u" in variables:
            variables.setdefault("eta", variables["u"].mean(axis=1))
        for name in variables.keys() & self.values.keys():
            dims = self._spec.dims_of(name)
            of_actor = np.moveaxis(self.values[name], 1 + dims.index("actor"), 0)[actor]
            drawn = variables[name].astype(np.float32) if "latent" in dims else variables[name]
            of_actor[samples] = drawn.reshape(-1, *of_actor.shape[1:])


class _Chain:
    """The new actors' Markov chain, whose density changes with the draw that is held."""

    def __init__(self, density: ConditionalDensity, K: int, rng: np.random.Generator) -> None:
        self._density, self._K, self._rng = density, K, rng
        self._state = ChainState.start(0.1 * rng.standard_normal(density.size), 0, rng)
        self._span, self._sample = np.zeros(2, np.int64), -1
        self._among_partners: Any = 0.0

    def _start(self, phase: Phase) -> tuple[Bundle, Kept]:
        kept = Kept.empty(1, phase, self._state)
        return as_run(self._state, phase, self._span, kept, np.ones(1), self._K), kept

    def _hold(self, held: HeldDraws, samples: Integers, draw: int) -> None:
        """Go on to another draw, and move the new actors as their partners move."""
        self._density.hold(held, draw)
        if not self._density.coordinates:  # a plain regression gives an actor no parameter
            return
        positions = self._density.coordinates[0]  # or at K=0 the effects
        z = self._density.z(self._state.points[0], positions)
        z -= self._among_partners
        if positions.is_turned and self._sample >= 0:
            positions.carry(z, self._sample, samples[draw])
        self._sample, self._among_partners = samples[draw], held.among_partners[draw]
        z += self._among_partners

    def warm_up(self, samples: Integers) -> None:
        """Adapt while going back through the first few draws, so that no one draw decides."""
        windows = [
            Phase(_SETTLING, 0.0, _TARGET_ACCEPT, _PER_DRAW),
            Phase(_LEARNING_SCALES, _PATH_LENGTH, _TARGET_ACCEPT, _PER_DRAW),
            Phase(_LEARNING_THE_STEP, _PATH_LENGTH, _TARGET_ACCEPT, _PER_DRAW),
        ]
        left = sum(window.iterations for window in windows) // _PER_DRAW
        samples = samples[:left]
        held = self._density.held(samples)
        for window in windows:
            if window is windows[-1]:
                self._state.scales[:] = scales_from(self._state.stiffness)
            run, _ = self._start(window)
            for start in range(0, window.iterations, _PER_DRAW):
                left -= 1
                self._hold(held, samples, left % len(samples))
                self._span[:] = start, start + _PER_DRAW
                advance(self._density.plan, run, self._rng)

    def sample(self, samples: Integers, sweeps: int) -> tuple[Floats, Floats]:
        """A point for each of these draws, and the acceptance rate of its last transition."""
        held, self._span[:] = self._density.held(samples), (0, sweeps)
        run, kept = self._start(Phase(sweeps, _PATH_LENGTH, thin=sweeps))
        points, acceptance = np.empty((len(samples), self._density.size)), np.empty(len(samples))
        for draw in range(len(samples)):
            self._hold(held, samples, draw)
            advance(self._density.plan, run, self._rng)
            points[draw], acceptance[draw] = (
                self._state.points[0],
                Info(*kept.stats[0]).acceptance_rate,
            )
        return points, acceptance
