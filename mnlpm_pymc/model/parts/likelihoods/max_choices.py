"""A cap on the names that an actor could give, as ``model/likelihood/choices.py`` states."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy.special import expit

from mnlpm_pymc.choices import check_choice, listing
from mnlpm_pymc.kernels.compiler.jit import Integers
from mnlpm_pymc.kernels.parts.likelihoods import max_choices
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.model.likelihood.caps import cap_tables, read_cap
from mnlpm_pymc.model.likelihood.choices import Choices, count_sent
from mnlpm_pymc.model.parts.blocks import Block, Blocks, Samples, finite_logit
from mnlpm_pymc.model.parts.option import Option
from mnlpm_pymc.model.parts.roles import (
    DimLabels,
    KernelFields,
    Likelihood,
    Network,
    Prior,
    Scope,
    Variables,
)
from mnlpm_pymc.network.by_wave import folded, in_waves, read_by_wave


def open_to_a_cap(network: Network) -> Any:
    """Whether each layer is directed and binary."""
    return network._index.one_way & (np.array(network.families) == "binary")


def _per_layer(given: Any, network: Network) -> list[Any]:
    names = [str(layer) for layer in network.layers]
    if hasattr(given, "items"):
        by_name = {str(layer): cap for layer, cap in given.items()}
        for layer in sorted(by_name.keys() - names):
            check_choice("A layer in max_choices", layer, names)
        return [by_name.get(name) for name in names]
    if isinstance(given, str) or not isinstance(given, Iterable):
        open_to = open_to_a_cap(network)
        return [given if own else None for own in open_to | (not open_to.any())]
    if len(given := list(given)) != len(names):
        raise ValueError(
            f"max_choices has {len(given)} entries for the {len(names)} layers {listing(names)}. "
            "Give one number, or one per layer with None where there was no cap."
        )
    return given


def _read_layer(given: Any, network: Network, layer: Any) -> Any:
    """One cap or 0, or a tuple with a cap or None for each wave, as a user could give it again."""
    each = read_by_wave(given, network._index.timeline, layer)
    return folded([None if cap is None else read_cap(cap) for cap in each]) or 0


def _when(network: Network, appearance: int, lead: str) -> str:
    return f"{lead}{network.times[appearance // network.n_actors]}" if network.times else ""


def check_obeyed(caps: tuple[Any, ...], network: Network, advice: str) -> None:
    """Raise if an actor has more ties than a cap allows. A soft cap allows any number."""
    counts, soft = cap_tables(caps, network.n_times)
    limit = (counts * ~soft).repeat(network.n_actors, axis=1)
    sent = count_sent(network, network._index.ties)
    if len(over := np.argwhere((sent > limit) & (limit > 0))):
        j, actor = max(over, key=lambda row: sent[*row])
        others = f" So do {len(over) - 1:,} more in this or other layers." if len(over) > 1 else ""
        raise ValueError(
            f"Actor {network.actors[actor % network.n_actors]!r} has {sent[j, actor]} ties in "
            f"layer {network.layers[j]!r}{_when(network, actor, ' at ')}, more than "
            f"max_choices={limit[j, actor]}.{others} {advice}"
        )


class MaxChoicesOption(Option):
    def read(self, given: Any, network: Network) -> Any:
        if given is None:
            return None
        caps = tuple(
            _read_layer(own, network, layer)
            for layer, own in zip(network.layers, _per_layer(given, network), strict=True)
        )
        capped = np.array([bool(cap) for cap in caps])
        if not network.directed or (capped & ~network._index.one_way).any():
            raise ValueError(
                "max_choices caps the names that an actor gave, and an undirected layer "
                f"({listing(network.undirected_layers)}) does not say who named whom. Read the "
                "nominations with directed=True, or leave the layer without a cap."
            )
        if valued := [
            x
            for x, cap, f in zip(network.layers, caps, network.families, strict=True)
            if cap and f != "binary"
        ]:
            raise ValueError(
                f"max_choices is for binary layers, unlike {listing(valued)}. Leave them without a "
                "cap, or read them as binary with threshold=0."
            )
        advice = "Correct the data, or raise the cap; it can be given per layer"
        if network.n_times > 1:
            advice += " and wave"
        check_obeyed(caps, network, f"{advice}.")
        return caps if any(caps) else None

    def restored(self, stored: Any) -> Any:
        return stored and tuple(tuple(cap) if isinstance(cap, list) else cap for cap in stored)

    def at_times(self, value: Any, times: Integers) -> Any:
        caps = tuple(in_waves(cap, times) or 0 for cap in value or ())
        return caps if any(caps) else None


class MaxChoices(Prior, Likelihood):
    kernel = max_choices
    option = MaxChoicesOption(
        "max_choices",
        "int or str, or one per layer as a list or mapping, optional. The most names "
        "that an actor could give in a directed layer. None stands for a layer without a cap, and "
        "a text such as 'about 3' for a soft cap, which an actor seldom passes. In waves, a "
        "layer's entry may be a list with a cap for each, or a mapping from their times.",
        off=None,
        refused={},
    )
    dims = {"choice_cutoff": ("chooser",)}
    couples = True

    def in_words(self) -> str:
        return "a cap on each actor's choices"

    def _choices(self, network: Network) -> Choices:
        return Choices(network, self.spec.max_choices)

    def labels(self, network: Network) -> DimLabels:
        own = self._choices(network)
        rows = zip(own.layer, own.actor, strict=True)
        labels = [
            f"{network.layers[j]}{_when(network, a, ', ')}: {network.actors[a % network.n_actors]}"
            for j, a in rows
        ]
        return {"chooser": labels} if labels else {}

    def declare(self, scope: Scope) -> None:
        if len(self._choices(scope.network).layer):
            scope.add("Uniform", "choice_cutoff", 0.0, 1.0)

    def blocks(self, network: Network) -> dict[str, Block]:
        return {"cutoff": Block(self._choices(network).layer.shape, kind="large")}

    def bind(self, network: Network, tiling: Tiling, fields: KernelFields) -> KernelFields:
        own = self._choices(network)
        time, actor = np.divmod(own.actor, tiling.n_actors)
        out = {
            "row_layer": time * tiling.n_layers + own.layer,
            "row_actor": actor,
            "named": own.named,
        }
        return out | {"used_up": own.used_up, "kept": np.zeros(len(own.layer))}

    def variables(self, blocks: Blocks, earlier: Samples, rng: np.random.Generator) -> Samples:
        return {"choice_cutoff": expit(blocks["cutoff"])} if blocks["cutoff"].size else {}

    def held(self, values: Variables) -> Samples:
        return (
            {"cutoff": finite_logit(values["choice_cutoff"])} if "choice_cutoff" in values else {}
        )
