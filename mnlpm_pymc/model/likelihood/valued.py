"""Valued ties, each from its layer's family. With reciprocity, a copula joins a pair's two arcs."""

from collections.abc import Iterator
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np
from scipy.special import ndtr

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.lazy_draws import LazyDraws
from mnlpm_pymc.model.parts.likelihoods.family import Family, Step
from mnlpm_pymc.model.parts.roles import Variables
from mnlpm_pymc.network.dyads import look_up, reverse

from . import copula, normal_copula
from .arithmetic import tensors
from .copula import Edges, above_given
from .interface import WORKING, GraphForm, PairLikelihood, Results


@dataclass(frozen=True)
class _Reverse:
    """The observed reverse arcs of the dyads at ``places``, and the copula's ``strength`` there.

    ``family`` is that of the dyads at those places.
    """

    places: Integers
    family: Family
    strength: Floats
    edges: Edges


@dataclass(frozen=True)
class _Chunk:
    """Some dyads of one family, with their predictor ``x`` (draw, dyad)."""

    places: Integers
    family: Family
    layer: Integers
    x: Floats
    reverse: _Reverse | None


def _copula(family: Family) -> ModuleType:
    return normal_copula if family.normal_arcs else copula


class ValuedTies(PairLikelihood):
    def chances(
        self, draws: LazyDraws, dyads: Integers, given: bool = True, new: LazyDraws | None = None
    ) -> Results:
        if new is not None:  # a further layer has no observed reverse arc
            draws, given = new, False
        for chunk in self._chunks(draws, dyads, given):
            chance = chunk.family.above_zero(draws, chunk.layer, chunk.x)
            if back := chunk.reverse:
                chance[:, back.places] = _copula(chunk.family).above_given(
                    back.strength, chance[:, back.places], back.edges
                )
            yield chunk.places, chance

    def means(self, draws: LazyDraws, dyads: Integers, given: bool = True) -> Results:
        for chunk in self._chunks(draws, dyads, given):
            mean = chunk.family.mean(draws, chunk.layer, chunk.x)
            if back := chunk.reverse:
                own = draws, chunk.layer[back.places], chunk.x[:, back.places]
                if chunk.family.normal_arcs:  # a regression on the reverse arc's residual
                    sd = chunk.family.of(draws, "noise", own[1]) * chunk.family.units(own[1])[1]
                    change = normal_copula.correlation(back.strength)[0] * sd * back.edges[0]
                else:
                    change = _change_in_mean(back.family.steps(*own), back)
                mean[:, back.places] += change
            yield chunk.places, mean

    def log_likelihoods(self, draws: LazyDraws, dyads: Integers) -> Results:
        return self.log_densities(draws, dyads, self.index.values(dyads))

    def log_densities(
        self, draws: LazyDraws, dyads: Integers, y: Floats, given: bool = True
    ) -> Results:
        """The log density of the values ``y``, observed or not. Binary dyads are left out."""
        for chunk in self._chunks(draws, dyads, given):
            family, layer, x, values = chunk.family, chunk.layer, chunk.x, y[chunk.places]
            terms = family.log_density(draws, layer, x, values)
            if back := chunk.reverse:
                at = back.places
                edges = back.family.edges(draws, layer[at], x[:, at], values[at])
                terms[:, at] += _copula(family).log_mean_density(back.strength, edges, back.edges)
            yield chunk.places, terms

    def simulate(self, draws: LazyDraws, dyads: Integers, rng: np.random.Generator) -> Floats:
        return self.draw_values(draws, dyads, self.filled_predictor(draws, dyads), rng)

    def complete(self, draws: LazyDraws, dyads: Integers, rng: np.random.Generator) -> Floats:
        y = self.simulate(draws, dyads, rng)
        for chunk in self._chunks(draws, dyads, given=True):
            if back := chunk.reverse:
                places, x = (
                    np.arange(len(dyads))[chunk.places][back.places],
                    chunk.x[:, back.places],
                )
                low, high = map(ndtr, back.edges) if chunk.family.normal_arcs else back.edges
                known = (low + rng.random(x.shape) * (high - low)).clip(1e-16, 1 - 1e-16)
                rank = _copula(chunk.family).partner(back.strength, known, rng.random(x.shape))
                found = back.family.quantile(
                    draws, dyads[places, 0], x, rank.clip(1e-16, 1 - 1e-16)
                )
                y[:, places] = np.where(np.isnan(x), y[:, places], found)
        return y

    def draw_values(
        self, draws: Variables, dyads: Integers, x: Floats, rng: np.random.Generator
    ) -> Floats:
        """Values for the predictor ``x`` (draw, dyad), from each one's rank in its distribution."""
        y = np.zeros(x.shape)
        for family, places in self._by_family(dyads):
            layer, rank = dyads[places, 0], rng.random((len(x), len(places)))
            first, second = self._paired(dyads[places])
            if len(first):
                strength = self._strength(draws, layer[first])
                rank[:, second] = _copula(family).partner(strength, rank[:, first], rank[:, second])
            own, rank = family.at(self.index, dyads[places]), rank.clip(1e-16, 1 - 1e-16)
            y[:, places] = own.quantile(draws, layer, x[:, places], rank)
        return y

    def in_graph(self, variables: Variables, dyads: Integers, predictor: Any) -> GraphForm:
        import pytensor.tensor as pt

        families = self.spec.valued_parts
        names = [name for family in families for name in family.parameters if name in variables]
        names += ["zeta", "reciprocity"] if self.spec.paired else ["zeta"]

        def logp(value: Any, x: Any, *parameters: Any) -> Any:
            named, total = dict(zip(names, parameters, strict=True)), pt.zeros(len(dyads))
            for places, terms in self._joint_terms(named, dyads, x, value):
                total = pt.inc_subtensor(total[places], terms)
            return total

        def random(rng: Any, x: Any, *parameters: Any) -> Any:
            one_draw = {name: value[None] for name, value in zip(names, parameters, strict=True)}
            return self.draw_values(one_draw, dyads, x[None], rng)[0]

        x = predictor[self.index.place(dyads)]
        return GraphForm([x, *(variables[name] for name in names)], logp, random)

    def _joint_terms(
        self, variables: Variables, dyads: Integers, x: Any, y: Any
    ) -> Iterator[tuple[Integers, Any]]:
        """Places in ``dyads``, with tensors that add up to the joint log density."""
        for family, places in self._by_family(dyads):
            layer, family = dyads[places, 0], family.at(self.index, dyads[places])
            arguments = variables, layer, x[places], y[places], tensors()
            yield places, family.log_density(*arguments)
            first, second = self._paired(dyads[places])
            if len(first):
                low, high = family.edges(*arguments)
                arcs = (low[first], high[first]), (low[second], high[second])
                strength = self._strength(variables, layer[first])
                yield places[first], _copula(family).log_mean_density(strength, *arcs, tensors())

    def _by_family(self, dyads: Integers) -> Iterator[tuple[Family, Integers]]:
        """Each family in use, with the places of its rows."""
        for family in self.spec.valued_parts:
            if len(places := np.flatnonzero(np.isin(dyads[:, 0], family.layers))):
                yield family, places

    def _strength(self, variables: Variables, layer: Integers) -> Any:
        """``reciprocity`` for dyads of directed layers."""
        directed = self.spec.directed_layers(self.index.n_layers)
        return variables["reciprocity"][..., np.searchsorted(directed, layer)]

    def _paired(self, dyads: Integers) -> tuple[Integers, Integers]:
        """The places of the two arcs of each pair that the copula joins."""
        if not self.spec.paired:
            return np.zeros(0, np.int64), np.zeros(0, np.int64)
        places = np.arange(len(dyads))
        found = look_up(reverse(dyads), dyads, places + 1, self.index.n_appearances)
        back = found.astype(np.int64) - 1
        first = places[(back > places) & ~np.isin(dyads[:, 0], self.spec.undirected_layers)]
        return first, back[first]

    def _chunks(self, draws: LazyDraws, dyads: Integers, given: bool) -> Iterator[_Chunk]:
        draws, step = self.arranged(draws, len(dyads)), max(1, WORKING // draws.n_draws)
        for family, of_family in self._by_family(dyads):
            for start in range(0, len(of_family), step):
                places = of_family[start : start + step]
                some = dyads[places]
                back = self._reverse(family, draws, some) if given and self.spec.paired else None
                own = family.at(self.index, some)
                yield _Chunk(places, own, some[:, 0], self.predictor(draws, some), back)

    def _reverse(self, family: Family, draws: LazyDraws, dyads: Integers) -> _Reverse | None:
        back = reverse(dyads)
        y = self.index.values(back)
        places = np.flatnonzero(~np.isnan(y) & ~np.isin(back[:, 0], self.spec.undirected_layers))
        if not len(places):
            return None
        layer, x = back[places, 0], self.predictor(draws, back[places])
        edges = family.at(self.index, back[places]).edges(draws, layer, x, y[places])
        return _Reverse(
            places, family.at(self.index, dyads[places]), self._strength(draws, layer), edges
        )


def _change_in_mean(steps: Iterator[Step], back: _Reverse) -> Floats:
    """What knowing the reverse arc adds to the mean (draw, dyad), summed over a family's steps."""
    strength, low, high = (values.ravel() for values in (back.strength, *back.edges))
    change = np.zeros(strength.size)
    for at, above, width in steps:
        change[at] += width * (above_given(strength[at], above, (low[at], high[at])) - above)
    return change.reshape(back.strength.shape)
