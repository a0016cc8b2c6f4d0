"""The compiled density, bound to one network and specification."""

import copy
from itertools import accumulate
from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.bundle import Bundle, address_of, fields_read
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers, Singles
from mnlpm_pymc.kernels.compiler.lanes import LANES, padded
from mnlpm_pymc.kernels.tiling.shards import BOARD_SIZE, count_shards, nap_call
from mnlpm_pymc.kernels.tiling.tiles import STRIPS_PER_TILE, Ring, blank_tile
from mnlpm_pymc.model.dyads import count_offered
from mnlpm_pymc.model.parts.roles import Arrays
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .actor_order import layers_by_family, observations, seating
from .vector import Vector

_ON_A_TILE = ("add", "score", "share", "pull")


class Plan(Bundle):
    """What ``kernels.density`` runs on. ``arrays`` has everything that the parts' stages see."""

    def __init__(
        self,
        arrays: Arrays,
        tiles: list[Bundle],
        kernels: list[Any],
        rough_tiles: list[Bundle] | None = None,
        **fields: Any,
    ) -> None:
        self.arrays, self._kept = arrays, [*tiles, *(rough_tiles or ())]

        def stages(name: str, step: int = 1, *tile: Bundle) -> list[tuple[int, int]]:
            exact = name.removeprefix("rough_")
            found = (getattr(k, name, getattr(k, exact, None)) for k in kernels[::step])
            functions = [function for function in found if function]
            bundles = [Bundle(**{n: arrays[n] for n in fields_read(f)}) for f in functions]
            self._kept += bundles
            both = zip(functions, bundles, strict=True)
            return [(address_of(function, own, *tile), own.address) for function, own in both]

        calls = {"before": stages("prepare"), "after": stages("finish", -1)}
        for key, prefix in ("during", ""), ("roughly", "rough_"):
            calls[key] = [row for name in _ON_A_TILE for row in stages(prefix + name, 1, tiles[0])]
        for key, own in ("tiles", tiles), ("rough_tiles", rough_tiles or tiles):
            fields[key] = [tile.address for tile in own]
        super().__init__(**fields, **calls)


class Target(Vector):
    """A *point* is what a sampler moves. Its first ``n_small`` entries pass through an affine map,
    set by :meth:`whiten`, to give the blocks.

    A target that is not ``dense`` has one blank tile, for a sample of dyads, in place of them all.
    """

    def __init__(self, network: MultilayerNetwork, spec: Specification, dense: bool = True) -> None:
        super().__init__(network, spec)
        labels = (part.groups() for part in self.parts if dense)
        groups = next((own for own in labels if own is not None), None)
        order = seating(network, groups) if dense else None
        sizes = network.n_actors, network.n_layers, network.directed
        self.ring = ring = Ring(*sizes, order, network.n_times)
        self.whitening, self.shift = np.eye(self.n_small), np.zeros(self.n_small)
        self._transposed, self._inverse = np.eye(self.n_small), np.eye(self.n_small)
        self.dense, self.whole_pairs = dense, any(part.whole_pairs for part in self.parts)
        self.seen, self.families = observations(network, spec), layers_by_family(network)
        run = ring.roles * len(self.families.get(0, [0])) if self.whole_pairs else 1
        blank = [blank_tile(run * max(1, STRIPS_PER_TILE // run))]
        self.tiles = self._tiles(None) if dense else blank
        self._rough_tiles = None if groups is None else self._tiles(groups)

    def _tiles(self, groups: Integers | None) -> list[Bundle]:
        """With absent actors, layers have stacks of their own, so that more can be left out."""
        return [
            tile
            for seen in self.seen
            for apart in [not seen.present.all()]
            for family, layers in self.families.items()
            for runs in [
                layers[:, None] if apart and (family or not self.spec.coupled) else layers[None]
            ]
            for tile in self.ring.tiles(seen, family, runs, groups)
        ]

    def _tables(self, kind: str, shape: tuple[int, ...], arrays: Arrays) -> Arrays:
        """The actor or the pair table in all its forms. Each part's channels go to ``arrays``."""
        wanted = {n: c for part in self.parts for n, c in getattr(part, f"{kind}_tables").items()}
        channels = sum(wanted.values())
        out: Arrays = {}
        for d in "", "d_":
            table = padded(channels, *shape)
            seated = padded(channels, *shape) if kind == "actor" and self.ring.reseated else table
            on_tile = seated.reshape(-1, np.prod(shape))
            out |= {f"{d}ring": seated.reshape(-1, shape[-1])} if kind == "actor" else {}
            out |= {f"{d}{kind}s": table.reshape(-1, shape[-1]), f"{d}tile_{kind}s": on_tile}
            forms = {"": table, "wave_": table, "tile_": on_tile}
            if kind == "actor" and self.spec.moments:
                J, width = self.ring.n_layers, shape[-1]
                forms[""] = padded(channels, shape[0], J, width)
                arrays[f"{d}timeless"] = forms[""].reshape(-1, J, width)
                arrays[f"{d}by_wave"] = table.reshape(-1, self.ring.n_times, J, width)
            for (name, count), end in zip(wanted.items(), accumulate(wanted.values()), strict=True):
                arrays |= {d + form + name: own[end - count : end] for form, own in forms.items()}
        return out

    def _meeting_place(self, sums: list[Singles], leader: Plan | None) -> Arrays:
        """Where threads share the shards of a gradient."""
        whole = len(self.families) == 1 and self.network.present.all() and self.ring.n_times == 1
        shared_pairs = self.spec.has_pair_parameters and not whole
        shards = count_shards(count_offered(self.network)) if self.dense and not shared_pairs else 1
        shared: Arrays = {"board": np.zeros(BOARD_SIZE, np.int64), "point": np.zeros(self.size)}
        shared["stash"] = padded(shards, sum(array.size for array in sums) * (shards > 1))
        shared["stashed_logp"] = np.zeros(shards)
        shared = {name: leader.fields[name] for name in shared} if leader else shared
        addresses = [(array.ctypes.data, array.size) for array in sums]
        return shared | {"sums": addresses, "nap": nap_call()}

    def new_plan(self, leader: Plan | None = None) -> Plan:
        """Each thread needs its own. One with a ``leader`` is for ``kernels.density.assist``."""
        ring, tiles = self.ring, self.tiles
        strips = max(len(tile.fields["layer"]) for tile in tiles)
        x, grad = np.zeros((2, self.size))
        own: Arrays = {"logp": np.zeros(1), "predictor": padded(strips, LANES)}
        own |= {"n_actors": ring.n_actors, "n_layers": ring.n_layers}
        own |= {"is_actor": np.ones(ring.n_actors), "weighted": not self.dense}
        own |= {"is_column": self.spec.by_mode(ring.n_actors, 0.0, 1.0), "likelihood": np.zeros(1)}
        arrays = own | vars(self.spec.priors) | self.blocks(x)
        arrays |= {f"d_{name}": block for name, block in self.blocks(grad).items()}
        own |= self._tables("actor", ring.actor_shape, arrays)
        own |= self._tables("pair", (ring.pair_slots,), arrays)
        by_pair = [f"d_tile_{name}" for part in self.parts for name in part.pair_tables]
        for part in self.parts:
            arrays |= (bound := part.bind(self.network, ring, arrays))
            by_pair += [name for name in bound if name.startswith("d_tile_")]
        if leader:
            arrays["stretch"] = leader.arrays["stretch"]
            # No two tiles share a pair, so all threads can write to one table.
            arrays |= {name: leader.arrays[name] for name in by_pair}
        sums = [own["d_ring"], *(arrays[name] for name in arrays if name.endswith("_sums"))]
        own |= self._meeting_place(sums, leader)
        own["order"] = ring.order[: ring.n_actors * ring.reseated].astype(np.uint32)
        own |= {"x": x, "grad": grad, "shift": self.shift}
        own |= {"whitening": self.whitening, "whitening_by_column": self._transposed}
        own["standard_from"] = self.standard_from
        own["iterations"] = np.zeros(1, np.int64)  # counted here when nutpie runs the chain
        return Plan(arrays, tiles, [part.kernel for part in self.parts], self._rough_tiles, **own)

    def twin(self) -> "Target":
        """The same target, with an affine map of its own."""
        twin = copy.copy(self)
        for name in "whitening", "shift", "_transposed", "_inverse":
            setattr(twin, name, getattr(self, name).copy())
        return twin

    def whiten(self, matrix: Floats, shift: Floats) -> None:
        """Set the affine map, for existing plans too."""
        self.whitening[:], self._transposed[:], self.shift[:] = matrix, matrix.T, shift
        self._inverse[:] = np.linalg.inv(matrix)

    def unwhitened(self, points: Floats) -> Floats:
        """Points (..., size) with the affine map applied."""
        x = points.copy()
        x[..., : self.n_small] = points[..., : self.n_small] @ self.whitening.T + self.shift
        return x

    def whitened(self, x: Floats) -> Floats:
        """The inverse of :meth:`unwhitened`."""
        points = x.copy()
        points[..., : self.n_small] = (x[..., : self.n_small] - self.shift) @ self._inverse.T
        return points
