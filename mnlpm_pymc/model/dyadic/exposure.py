"""The ``exposure=`` argument: an effort for each dyad of the count layers that have one."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mnlpm_pymc.choices import check_choice, listing
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.network.dyads import among, in_layer
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.network.views.labels import dyad_names
from mnlpm_pymc.network.views.seen_pairs import SeenPairs, seen_pairs

from .covariates import Covariate
from .matrices import by_time
from .read_covariates import read_pairs


def _keyed_by_time(given: Mapping[Any, Any], network: MultilayerNetwork) -> bool:
    timeline, layers = network._index.timeline, set(map(str, network.layers))
    if timeline is None or layers.issuperset(map(str, given)):
        return False
    return max(timeline.find(list(given))) >= 0


def _by_layer(given: Any, network: MultilayerNetwork) -> list[Any]:
    names = [str(layer) for layer in network.layers]
    counts = [family == "count" for family in network.families]
    if isinstance(given, Mapping) and not _keyed_by_time(given, network):
        by_name = {str(layer): own for layer, own in given.items()}
        for layer in by_name:
            check_choice("A layer in exposure", layer, names)
        each = [by_name.get(name) for name in names]
    elif getattr(given, "ndim", 0) == 3 + bool(network.times) and len(given) == len(names):
        each = [own if count else None for own, count in zip(given, counts, strict=True)]
    else:
        each = [given if count or not any(counts) else None for count in counts]
    if others := [
        n for n, x, count in zip(names, each, counts, strict=True) if x is not None and not count
    ]:
        raise ValueError(
            f"exposure= is for counts, and the family of {listing(others)} is not 'count'. Read "
            "it with family='count', or give the effort as a covariate."
        )
    return each


def _read(given: Any, network: MultilayerNetwork, seen: SeenPairs) -> Covariate:
    bare = isinstance(given, str) and given in network.attributes
    single = not isinstance(given, str) and by_time(network, given, "The exposure") is None
    if bare or (single and np.ndim(given) < 2):
        name = given if bare else "hours"
        rules = ["sum", "product"]
        if network.directed or network.bipartite:
            rules = ["sender", "receiver", *rules]
        raise ValueError(
            "An exposure for each actor needs a rule that says what a pair gets: one of "
            f"{listing(f'{rule}({name})' for rule in rules)}, of an actor attribute. Or give a "
            "matrix with an entry for each pair."
        )
    source = read_pairs(network, seen, "exposure", given, "exposure")
    pairs = source.cells(seen)
    if len(odd := np.flatnonzero(source.raw(*pairs) < 0)):
        ends = (network.actors[own[odd[0]]] for own in pairs[:2])
        raise ValueError("The exposure of {!r} with {!r} is negative. Correct it.".format(*ends))
    return source


@dataclass(frozen=True, eq=False)
class Exposures:
    """``channels`` has each layer's place in ``sources``, or -1.

    A source's ``mean`` is that of its log, so the units do not matter.
    """

    sources: tuple[Covariate, ...]
    channels: tuple[int, ...]

    @classmethod
    def read(cls, given: Any, network: MultilayerNetwork) -> "Exposures | None":
        each = _by_layer(given, network)
        distinct = {id(own): own for own in each if own is not None}
        channels = np.array([-1 if own is None else list(distinct).index(id(own)) for own in each])
        sources = tuple(
            _read(own, network, seen_pairs(network, np.flatnonzero(channels == c)))
            for c, own in enumerate(distinct.values())
        )
        return cls(sources, tuple(channels.tolist())).measured(network) if sources else None

    def _seen(self, network: MultilayerNetwork) -> Iterator[tuple[Covariate, Integers, Any]]:
        for c, source in enumerate(self.sources):
            layers = np.flatnonzero(np.array(self.channels) == c)
            yield source, layers, seen_pairs(network, layers)

    def measured(self, network: MultilayerNetwork) -> "Exposures":
        sources = []
        for source, _, seen in self._seen(network):
            logs = np.log((raw := source.raw(*source.cells(seen)))[raw > 0])
            sources.append(replace(source, mean=float(logs.mean())) if len(logs) else source)
        return replace(self, sources=tuple(sources))

    def offset(self, channel: int, source: Integers, target: Integers, time: Any = 0) -> Floats:
        """The centred log. A dyad with no exposure is predicted at a typical one."""
        raw = self.sources[channel].raw(source, target, time)
        return np.where(raw > 0, np.log(np.where(raw > 0, raw, 1)) - self.sources[channel].mean, 0)

    def visible(self, network: MultilayerNetwork) -> MultilayerNetwork:
        """The network with the dyads that have no exposure unobserved."""
        rows = [np.empty((0, 3), np.int64)]
        for source, layers, seen in self._seen(network):
            sender, receiver, time = cells = seen.cells()
            ends = np.column_stack([sender, receiver]) + network.n_actors * time[:, None]
            unexposed = ends[source.raw(*cells) == 0]
            rows += [in_layer(unexposed, j) for j in layers]
        hidden = np.concatenate(rows)
        if len(tied := hidden[among(hidden, network._index.ties, network._index.n_appearances)]):
            raise ValueError(
                f"{listing(dyad_names(network, tied), 3)} has a count above 0 and an exposure of "
                "0. Correct one of the two."
            )
        return network.hide(network._index.for_users(hidden)) if len(hidden) else network

    def updated(self, new: "Exposures | None") -> "Exposures":
        """With other exposures in the layers that ``new`` has, in the units that these have."""
        sources, channels = list(self.sources), list(self.channels)
        for j, c in enumerate(new.channels if new else ()):
            if new and c >= 0 and channels[j] >= 0:
                sources.append(replace(new.sources[c], mean=self.sources[self.channels[j]].mean))
                channels[j] = len(sources) - 1
        return Exposures(tuple(sources), tuple(channels))

    def permuted(self, names: Integers) -> "Exposures":
        """For a network in whose layer j actor i has become ``names[j, i]``."""
        sources: list[Covariate] = []
        channels = []
        for c, old in zip(self.channels, np.argsort(names), strict=True):
            channels.append(len(sources) if c >= 0 else -1)
            if c >= 0:
                own = self.sources[c]
                values = own.values[..., *np.ix_(*[old] * (1 + (own.rule == "matrix")))]
                sources.append(replace(own, factors=(replace(own.factors[0], values=values),)))
        return Exposures(tuple(sources), tuple(channels))

    def stored(self) -> list[Any]:
        return [[source.stored() for source in self.sources], list(self.channels)]

    @classmethod
    def restore(cls, sources: list[Any], channels: list[int]) -> "Exposures":
        return cls(tuple(Covariate.restore(*entry) for entry in sources), tuple(channels))
