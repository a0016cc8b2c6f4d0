"""Find the layers that an argument names."""

from collections.abc import Iterable
from typing import Any

from ..choices import check_choice
from ..network.multilayer import MultilayerNetwork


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
