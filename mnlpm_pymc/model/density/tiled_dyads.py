"""A network's observed dyads, as the tiles hold them."""

import numpy as np

from mnlpm_pymc.kernels.compiler.bundle import Bundle
from mnlpm_pymc.kernels.compiler.jit import Integers, Singles
from mnlpm_pymc.kernels.tiling.tiles import STRIPS_PER_TILE, Observations, Tiling, blank_tile
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.attendance import Mask
from mnlpm_pymc.network.families import FAMILIES
from mnlpm_pymc.network.index.dyad_index import DyadIndex
from mnlpm_pymc.network.multilayer import MultilayerNetwork


class TiledDyads:
    """The tiles of a network, and the ``tiling`` and ``observations`` that they were made from.

    Parameters
    ----------
    dense : bool
        If not, there is one blank tile in place of them all, for a sample of the dyads.
    focus : array (actor,) of bool, optional
        Only the pairs with one of these actors count.
    ignored : array (actor,) of bool, optional
        No pair with one of these actors counts.
    """

    def __init__(
        self,
        network: MultilayerNetwork,
        spec: Specification,
        dense: bool = True,
        focus: Mask | None = None,
        ignored: Mask | None = None,
    ) -> None:
        index, self.dense, self._spec = network._index, dense, spec
        labels = (part.components() for part in spec.terms)
        components = next((label for label in labels if label is not None), None)
        order = _actor_order(index, components, focus) if dense else np.arange(index.n_actors)
        self.tiling = Tiling(
            order, index.group_codes, index.n_layers, index.n_times, index.directed
        )
        self.observations = _observations(network, spec, focus, ignored)
        #: The layers of each family, by its number in a tile.
        codes = np.array([FAMILIES.index(family) for family in network.families])
        self.families = {code: np.flatnonzero(codes == code) for code in np.unique(codes).tolist()}
        self.tiles = self.surrogate_tiles = self._tiles(None) if dense else [self._blank_tile()]
        if dense and components is not None:
            self.surrogate_tiles = self._tiles(components)

    @property
    def most_strips(self) -> int:
        return max((len(tile.fields["layer"]) for tile in self.tiles), default=1)

    def _blank_tile(self) -> Bundle:
        n_binary_layers = len(self.families.get(0, [0]))
        run = self.tiling.roles * n_binary_layers if self._spec.whole_pairs else 1
        return blank_tile(run * max(1, STRIPS_PER_TILE // run))

    def _tiles(self, components: Integers | None) -> list[Bundle]:
        tiles = []
        for seen in self.observations:
            for family, layers in self.families.items():
                # With absent actors, layers get stacks of their own, so that more can be left out.
                together = seen.present.all() or (family == 0 and self._spec.coupled)
                runs = layers[None] if together else layers[:, None]
                tiles += self.tiling.tiles(seen, family, runs, components)
        return tiles


def _actor_order(index: DyadIndex, components: Integers | None, focus: Mask | None) -> Integers:
    """An order in which the pairs that do not count come in long runs. The last key sorts first."""
    absences = np.packbits(index.present.reshape(-1, index.n_actors), axis=0)[::-1]
    keys = [*absences, index.is_column, focus, index.group_codes, components]
    return np.lexsort([key for key in keys if key is not None])


def _amounts(network: MultilayerNetwork, spec: Specification) -> Singles:
    """What the tiles hold for each tie's value. It is empty if all are binary."""
    ties = network._index.ties
    amounts = np.ones(len(ties) if network.valued else 0, np.float32)
    for family in spec.valued_parts:
        for layer in family.layers.tolist():
            in_layer = ties[:, 0] == layer
            amounts[in_layer] = family.amounts(network, layer, network.values[in_layer])
    return amounts


def _observations(
    network: MultilayerNetwork, spec: Specification, focus: Mask | None, ignored: Mask | None
) -> list[Observations]:
    """One for each wave."""
    index, amounts = network._index, _amounts(network, spec)
    present = index.present.reshape(index.n_layers, index.n_times, index.n_actors)
    if ignored is not None:
        present = present & ~ignored

    def by_wave(dyads: Integers) -> list[Integers]:
        time = index.time_of(dyads)
        ends = np.bincount(time, minlength=index.n_times).cumsum()
        return np.split(np.argsort(time, kind="stable"), ends[:-1])

    ties, unobserved = by_wave(index.ties), by_wave(index.unobserved)
    return [
        Observations(
            ties=index.timeless(index.ties[ties[time]]),
            amounts=amounts[ties[time]] if network.valued else amounts,
            unobserved=index.timeless(index.unobserved[unobserved[time]]),
            once=spec.undirected_layers,
            present=present[:, time],
            n_rows=index.n_rows,
            within=index.group_codes,
            time=time,
            focus=focus,
        )
        for time in range(index.n_times)
    ]
