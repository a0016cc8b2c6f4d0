"""Sets of observed dyads with weights, from which sums over all of them are found or estimated."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.network.dyads import among, in_layers, second_arcs
from mnlpm_pymc.network.index.dyad_index import NO_TIE, UNOBSERVED

from .likely import likely_dyads, shortlist, some_rows
from .limits import affordable

_FEWEST, _MOST = 2000, 1_200_000
_FEWEST_SENDERS, _FEWEST_OF_A_GROUP = 30, 20_000
#: The most dyads that are picked for each one that is wanted, where few were observed.
_TRIES = 10


@dataclass(frozen=True)
class Stratum:
    """A simple random sample of ``picked`` units out of ``population``.

    A unit is a dyad or a sender, and ``unit`` says to which each of ``dyads`` belongs.
    """

    dyads: Integers
    unit: Integers
    picked: int
    population: int

    @classmethod
    def of(cls, dyads: Integers, population: int) -> "Stratum":
        """A stratum whose units are single dyads."""
        return cls(dyads, np.arange(len(dyads)), len(dyads), population)

    @property
    def weight(self) -> float:
        """How many dyads each of these stands for."""
        return self.population / self.picked


@dataclass(frozen=True)
class WeightedDyads:
    """Observed dyads that stand for all. They are a stratified sample, or all with weights of 1."""

    strata: list[Stratum]

    @classmethod
    def every(cls, fit: Fitted) -> "WeightedDyads":
        return cls([Stratum.of(fit.observed[0], fit.n_observed)])

    @classmethod
    def sample(cls, fit: Fitted, rng: np.random.Generator) -> "WeightedDyads":
        """An affordable sample, which is the more efficient if the fit is aligned."""
        count = affordable(fit, fit.n_samples)
        if fit.spec.max_choices:
            return cls._of([_observed_of(fit, _by_sender(fit, _everybody(fit), count, rng))])
        return cls._of(_by_likelihood(fit, count, rng))

    @classmethod
    def offered(cls, fit: Fitted, count: int, rng: np.random.Generator) -> "WeightedDyads":
        """About ``count`` dyads that stand for the unobserved ones too."""
        index = fit.index
        if fit.spec.max_choices:
            senders = count * index.n_appearances // index.n_listed
            return cls._of([_by_sender(fit, _everybody(fit), senders, rng)])
        unobserved = Stratum.of(
            some_rows(index.unobserved, _each(count), rng), len(index.unobserved)
        )
        return cls._of([*_by_likelihood(fit, count, rng), unobserved])

    @classmethod
    def of_each_group(cls, fit: Fitted, count: int, rng: np.random.Generator) -> "WeightedDyads":
        """About ``count`` listed dyads, or more if a group's own sample would be too small."""
        index, strata = fit.index, []
        each = max(count // len(index.group_members), _FEWEST_OF_A_GROUP * index.n_layers)
        for members in index.group_members:
            if fit.spec.max_choices:
                senders = (members + index.n_actors * np.arange(index.n_times)[:, None]).ravel()
                strata.append(
                    _by_sender(fit, senders, each // (index.n_layers * len(members)), rng)
                )
                continue
            pairs, per_pair = (
                index.pairs_among(members, index.directed),
                index.n_layers * index.n_times,
            )
            picked = members[pairs.sample(max(each // per_pair, 1), rng)]
            dyads = index.in_every_wave(picked).reshape(-1, 3)
            strata.append(
                Stratum(dyads, np.tile(np.arange(len(picked)), per_pair), len(picked), len(pairs))
            )
        return cls._of(strata)

    @classmethod
    def _of(cls, strata: Iterable[Stratum]) -> "WeightedDyads":
        return cls([stratum for stratum in strata if len(stratum.dyads)])

    @cached_property
    def dyads(self) -> Integers:
        return np.concatenate([stratum.dyads for stratum in self.strata])

    @cached_property
    def weights(self) -> Floats:
        return np.concatenate([np.full(len(s.dyads), s.weight) for s in self.strata])

    def total(self, values: Floats) -> float:
        """The sum over all observed dyads, estimated without bias from ``values`` at these."""
        return float((self.weights * values).sum())

    def sampling_error(self, values: Floats) -> float:
        """The standard error of :meth:`total`, which is 0 if every dyad is here."""
        ends = np.cumsum([len(stratum.dyads) for stratum in self.strata])
        variance = 0.0
        for stratum, in_stratum in zip(self.strata, np.split(values, ends[:-1]), strict=True):
            by_unit = np.bincount(stratum.unit, in_stratum, stratum.picked)
            spread = by_unit.var() * stratum.picked / max(stratum.picked - 1, 1)
            variance += stratum.population * (stratum.weight - 1) * spread
        return float(np.sqrt(variance))


def _counted(fit: Fitted, dyads: Integers) -> Any:
    """Which of ``dyads`` have a term in the likelihood."""
    observed = fit.index.states(dyads) != UNOBSERVED
    return observed & ~second_arcs(dyads, fit.spec.undirected_layers)


def _each(count: int) -> int:
    """The dyads of one stratum."""
    return int(np.clip(count, _FEWEST, _MOST)) // 4


def _by_likelihood(fit: Fitted, count: int, rng: np.random.Generator) -> Iterator[Stratum]:
    """The ties, the likeliest of the other dyads, the rest of the likely ones, and all others."""
    index = fit.index
    count = _each(count)
    ties = index.ties[_counted(fit, index.ties)]
    likely = likely_dyads(fit, range(index.n_times), rng)
    likely = likely[index.states(likely) == NO_TIE]
    best = shortlist(fit, likely, count)
    for population in ties, likely[best], np.delete(likely, best, axis=0):
        yield Stratum.of(some_rows(population, count, rng), len(population))
    if n_others := fit.n_observed - len(ties) - len(likely):
        others = index.sample(int(count * min(index.n_listed / n_others, _TRIES)), rng)
        others = others[~among(others, np.concatenate([ties, likely]), index.n_appearances)]
        yield Stratum.of(others[_counted(fit, others)], n_others)


def _everybody(fit: Fitted) -> Integers:
    return np.arange(fit.index.n_appearances)


def _by_sender(fit: Fitted, senders: Integers, count: int, rng: np.random.Generator) -> Stratum:
    """Whole rows, since under a cap one dyad costs as much as all of its sender's."""
    index, rows = fit.index, []
    picked = some_rows(senders, max(count, _FEWEST_SENDERS), rng)
    for sender in picked:
        pairs = np.column_stack(np.broadcast_arrays(sender, index.partners(sender)))
        rows.append(in_layers(pairs, index.n_layers).reshape(-1, 3))
    dyads = np.concatenate(rows)
    return Stratum(dyads, np.searchsorted(picked, dyads[:, 1]), len(picked), len(senders))


def _observed_of(fit: Fitted, stratum: Stratum) -> Stratum:
    kept = _counted(fit, stratum.dyads)
    return replace(stratum, dyads=stratum.dyads[kept], unit=stratum.unit[kept])
