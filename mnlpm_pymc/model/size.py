"""The memory that a model takes, and the options that decide it."""

import dataclasses
from collections.abc import Callable
from typing import Any

from mnlpm_pymc import memory
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .specification import OPTIONS, Specification

#: Peak bytes per dyad for the index tables, the labels and the sampler's working arrays.
BYTES_PER_DYAD = 300
USE_LANGEVIN = "Use fit(..., sampler='langevin'), whose memory follows the number of ties."
#: Values that nobody would be blamed for. Any other count is modest at 2, and a flag when off.
_MODEST = {"draws": 100, "tune": 400}


def all_dyads_in_words(network: MultilayerNetwork, within: bool = False) -> str:
    count = network._index.n_listed if within else network.n_dyads
    return f"Working on all {count:,} dyads of {network.n_actors:,} actors"


def check_room_for_dyads(network: MultilayerNetwork, advice: str, within: bool = False) -> None:
    """Raise a MemoryError if there is no room to work on every dyad, or those ``within`` groups."""
    count = network._index.n_listed if within else network.n_dyads
    memory.check_memory(BYTES_PER_DYAD * count, all_dyads_in_words(network, within), advice)


def check_room(
    needed: Callable[..., float], spec: Specification, what: str, advice: str, **others: int
) -> None:
    """Refuse ``needed(spec, **others)`` bytes, naming the counts or flags that are to blame."""
    own = {name: v for name in ("K", *OPTIONS) if isinstance(v := getattr(spec, name), int)}
    given = own | others
    modest = {n: False if isinstance(v, bool) else _MODEST.get(n, 2) for n, v in given.items()}

    def total(**values: Any) -> float:
        return needed(dataclasses.replace(spec, **{n: values.pop(n) for n in own}), **values)

    memory.check_arguments(total, given, modest, what, advice)


def alignment_values(network: MultilayerNetwork, spec: Specification) -> int:
    """Working values per draw for rotating the axes and for matching cluster labels."""
    clusters = spec.clusters or 0
    frames = len(set(network.groups or [0]))
    rotations = frames * (network.n_layers if spec.learns_dependence or not spec.pooled else 1)
    return (2 + 2 * rotations) * spec.K**2 + clusters * (clusters + 5 * network.n_actors)


def check_graph(network: MultilayerNetwork, spec: Specification) -> None:
    """Raise a MemoryError if there is no room to build the PyMC model and evaluate it."""

    def needed(spec: Specification) -> float:
        copies = network.n_layers * network.n_times * len(spec.roles) + (spec.clusters or 0)
        values = spec.K * (spec.K + 10 * network.n_actors * copies)
        return BYTES_PER_DYAD * network._index.n_listed + 8 * values

    check_room(needed, spec, all_dyads_in_words(network, within=True), USE_LANGEVIN)
