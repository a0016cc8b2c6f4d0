"""Find the layers or the wave that an argument names."""

from collections.abc import Iterable
from typing import Any

from mnlpm_pymc.choices import check_choice
from mnlpm_pymc.files.time.times import Timeline
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .applicability import NotApplicable


def locate_layers(network: MultilayerNetwork, layers: Any, argument: str) -> list[int]:
    """The sorted places of one label, several, or all for None. 7 finds "7"."""
    if layers is None:
        return list(range(network.n_layers))
    several = isinstance(layers, Iterable) and not isinstance(layers, str)
    wanted = list(layers) if several else [layers]
    if not wanted:
        raise ValueError(f"{argument} is empty. Name at least one layer, or leave it out.")
    place = {str(layer): j for j, layer in enumerate(network.layers)}
    for layer in wanted:
        if str(layer) not in place:
            check_choice(argument, layer, network.layers)
    labels = {layer: j for j, layer in enumerate(network.layers)}
    return sorted({place[str(w)] if str(w) in place else labels[w] for w in wanted})


def timeline_of(network: MultilayerNetwork, what: str) -> Timeline:
    if network._index.timeline is None:
        raise NotApplicable(
            f"{what} needs a network in waves, and this one has no times. Read it with time= or "
            "times=."
        )
    return network._index.timeline


def locate_time(network: MultilayerNetwork, time: Any, argument: str = "time") -> int:
    return timeline_of(network, f"{argument}=").locate([time], f"{argument}=")[0]
