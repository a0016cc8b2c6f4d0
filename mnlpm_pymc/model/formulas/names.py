"""What the names in a formula stand for: attributes of actors, attributes of pairs, and layers."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

from mnlpm_pymc.choices import check_choice, listing, suggestion
from mnlpm_pymc.model.dyadic.expressions import Tree
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .mistakes import Mistake

#: In a name, it stands for each wave's label.
TIME = "{time}"
FORMS = 'such as ["same(office)", "absdiff(age)", "sum(age)"] or {"name": matrix}'


def layer_attribute(layer: object) -> str:
    """The name under which a layer that predicts the others is kept as an attribute of pairs."""
    return f"layer({layer})"


@dataclass(frozen=True, eq=False)
class Names:
    """Those of a network, and of the matrices that are ``supplied`` beside the formula."""

    network: MultilayerNetwork
    supplied: Collection[str] = ()

    @cached_property
    def of_actors(self) -> list[str]:
        return list(self.network._frame.attributes.columns)

    @cached_property
    def of_pairs(self) -> list[str]:
        return [*self.supplied, *self.network._frame.pair_attributes]

    def _by_wave(self, name: str) -> list[str]:
        timed = TIME in name and self.network.times
        return [name.replace(TIME, str(t)) for t in self.network.times or ()] if timed else [name]

    def _leaf(self, kind: str, name: str) -> Tree:
        each = self._by_wave(name)
        return [kind, name] if each == [name] else ["waves", *([kind, own] for own in each)]

    def is_of_actors(self, name: str) -> bool:
        return all(own in self.of_actors for own in self._by_wave(name))

    def is_of_pairs(self, name: str) -> bool:
        return all(own in self.of_pairs for own in self._by_wave(name))

    def actor_leaf(self, name: str, variable: str) -> Tree:
        if not self.is_of_actors(name) and self.is_of_pairs(name):
            raise Mistake(f"{name!r} belongs to pairs, so it needs no rule. Write it alone.", name)
        if not self.of_actors:
            raise Mistake(
                f"{variable} needs actor attributes, and the network has none. "
                "Read it with read_network(..., actors='people.csv')."
            )
        try:
            for own in self._by_wave(name):
                check_choice("actor attribute", own, self.of_actors)
        except ValueError as error:
            no_waves = TIME in name and not self.network.times
            raise Mistake(f"{error}{' The network has no waves.' * no_waves}", name) from None
        return self._leaf("attribute", name)

    def pair_leaf(self, name: str) -> Tree:
        """For a name outside any rule."""
        if self.is_of_pairs(name):
            return self._leaf("pair", name)
        written = name if name.replace(".", "_").isidentifier() else f"`{name}`"
        if self.is_of_actors(name):
            one_way = self.network.directed or self.network.bipartite
            rules = ["same", "absdiff", *(["sender", "receiver"] if one_way else ["sum"])]
            advice = "It belongs to actors, and needs a rule that says what a pair gets, such as "
            advice += f"{', '.join(f'{rule}({written})' for rule in rules)}."
        elif name in map(str, self.network.layers):
            advice = f"To have that layer predict the others, write layer({written})."
        else:
            advice = f"Give covariates {FORMS}.{suggestion(name, self.of_pairs + self.of_actors)}"
            if self.of_pairs:
                advice += f" The attributes of pairs are {listing(self.of_pairs)}."
        raise Mistake(f"Cannot read the covariate {name!r}. {advice}", name)

    def layer_leaf(self, name: str) -> Tree:
        if layer_attribute(name) not in self.of_pairs:
            try:
                check_choice("The layer", name, map(str, self.network.layers))
            except ValueError as error:
                raise Mistake(str(error), name) from None
        return ["pair", layer_attribute(name)]

    def is_of_groups(self, name: str) -> bool:
        """Whether it is an attribute of actors that is the same throughout each group."""
        if not self.network.groups or not self.is_of_actors(name):
            return False
        attributes = self.network._frame.attributes[self._by_wave(name)]
        return bool((attributes.groupby(self.network._index.group_codes).nunique() < 2).all().all())
