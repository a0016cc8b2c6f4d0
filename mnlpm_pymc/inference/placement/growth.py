"""How a larger network holds a fitted one, and the checks that it does."""

from dataclasses import dataclass

import numpy as np

from mnlpm_pymc.choices import listing
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.network.views.labels import describe_dyad

_REFIT = "or fit the larger network anew."


def _layout(network: MultilayerNetwork) -> dict[str, object]:
    """What both networks must share, by the words for it."""
    return {
        "number of modes": 1 + network.bipartite,
        "waves": [*map(str, network.times or ())],
        "gaps between waves": network.gaps.tolist(),
        "undirected layers": [*map(str, network.undirected_layers)],
        "families": list(network.families),
        "ordinal levels": [*network.levels.values()],
    }


def with_layers_of(network: MultilayerNetwork, larger: MultilayerNetwork) -> MultilayerNetwork:
    """``larger`` with its layers in the fitted order. Nothing but the actors may differ."""
    own, theirs = ({str(layer): layer for layer in x.layers} for x in (network, larger))
    if own.keys() != theirs.keys():
        raise ValueError(
            f"The fit has the layers {listing(network.layers)}, and the larger network has "
            f"{listing(larger.layers)}. Give it the same layers, {_REFIT}"
        )
    if list(own) != list(theirs):
        larger = larger.select_layers([theirs[name] for name in own])
    for (what, fitted), given in zip(
        _layout(network).items(), _layout(larger).values(), strict=True
    ):
        if fitted != given:
            raise ValueError(
                f"The networks differ in their {what}: the fit has {fitted}, and the larger "
                f"network has {given}. Read it with the same options, {_REFIT}"
            )
    return larger


def _keys(network: MultilayerNetwork) -> list[tuple[bool, str]]:
    """With two modes, a row and a column may share a label."""
    rows = [(False, str(label)) for label in network.sources]
    return rows + [(True, str(label)) for label in network.targets if network.bipartite]


def _described(value: float) -> str:
    return "unobserved" if np.isnan(value) else f"{value:g}"


@dataclass(frozen=True, eq=False)
class Growth:
    """``earlier`` has each fitted actor's place in the larger network, and ``new`` the rest."""

    network: MultilayerNetwork
    earlier: Integers
    new: Integers

    @classmethod
    def between(cls, network: MultilayerNetwork, larger: MultilayerNetwork) -> "Growth":
        places = {key: place for place, key in enumerate(_keys(larger))}
        earlier = np.array([places.get(key, -1) for key in _keys(network)])
        if lacking := [network.actors[i] for i in np.flatnonzero(earlier < 0)]:
            raise ValueError(
                f"The larger network lacks the fitted actor {listing(lacking, 5)}. It needs every "
                "earlier actor under the same label, those without ties included."
            )
        if not len(new := np.setdiff1d(np.arange(larger.n_actors), earlier)):
            raise ValueError(
                "The network has no actor that the fit lacks, so there is nobody to place. Give "
                "one with the earlier actors and the new ones."
            )
        return cls(network, earlier, new)

    @property
    def n_actors(self) -> int:
        return len(self.earlier) + len(self.new)

    def appearances(self) -> Integers:
        """The place of each fitted appearance."""
        return (self.n_actors * np.arange(self.network.n_times)[:, None] + self.earlier).ravel()

    def _states(self, network: MultilayerNetwork, rows: Integers) -> Floats:
        ends = rows[:, 1:] if network.directed else np.sort(rows[:, 1:])
        return network._index.values(np.column_stack([rows[:, 0], ends]))

    def _check_trials(self, larger: MultilayerNetwork) -> None:
        rows = self.network._index.listed()
        moved = np.column_stack([rows[:, 0], self.appearances()[rows[:, 1:]]])
        if (odd := self.network._frame.trials_at(rows) != larger._frame.trials_at(moved)).any():
            raise ValueError(
                f"The trials of {describe_dyad(self.network, rows[odd][0])} are not as they were "
                f"in the fit. Keep them as they were, {_REFIT}"
            )

    def check_unchanged(self, larger: MultilayerNetwork) -> None:
        """Raise unless both networks say the same of every dyad of two earlier actors."""
        network, forth = self.network, self.appearances()
        moved = (network._index.present != larger._index.present[:, forth]).any(axis=0)
        moved = moved.reshape(network.n_times, -1).any(axis=0)
        codes = network._index.group_codes, larger._index.group_codes[self.earlier]
        first = [np.unique(x, return_index=True, return_inverse=True)[1:] for x in codes]
        regrouped = np.not_equal(*(place[group] for place, group in first))
        for changed, what in (moved, "presence"), (regrouped, "group"):
            if changed.any():
                raise ValueError(
                    f"The {what} of the earlier actor "
                    f"{listing((network.actors[i] for i in np.flatnonzero(changed)), 5)} is not as "
                    f"it was in the fit. Keep it as it was, {_REFIT}"
                )
        if network._frame.trials:
            self._check_trials(larger)
        back = np.full(network.n_times * self.n_actors, -1)
        back[forth] = np.arange(len(forth))
        theirs = np.vstack([larger._index.ties, larger._index.unobserved])
        theirs[:, 1:] = back[theirs[:, 1:]]
        rows = np.vstack(
            [network._index.ties, network._index.unobserved, theirs[(theirs >= 0).all(1)]]
        )
        if not network.directed:
            rows[:, 1:].sort(axis=1)
        rows = np.unique(rows[network._index.is_first_arc(rows)], axis=0)
        before = self._states(network, rows)
        after = self._states(larger, np.column_stack([rows[:, 0], forth[rows[:, 1:]]]))
        if len(odd := np.flatnonzero((before != after) & ~(np.isnan(before) & np.isnan(after)))):
            name = describe_dyad(network, rows[odd[0]])
            more = f", and {len(odd) - 1:,} more differ" if len(odd) > 1 else ""
            raise ValueError(
                f"The ties among the earlier actors have changed: {name}"
                f" was {_described(before[odd[0]])} and is {_described(after[odd[0]])}{more}. The "
                f"earlier draws rest on those ties. Keep them as they were, {_REFIT}"
            )
