"""The compiled density of a fit, as a function of the new actors alone.

The parts' stages on the tiles are those that ``fit`` runs, on the dyads that the new actors are in.
Their other parameters are held at one draw of the first fit at a time.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.fields import declared
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers, Singles
from mnlpm_pymc.kernels.density import run_stages
from mnlpm_pymc.kernels.graph import entries as open_entries
from mnlpm_pymc.kernels.placement import mixture, new_actors
from mnlpm_pymc.memory import check_memory
from mnlpm_pymc.model.density.plan import BoundKernel, Coordinates, Plan, stage_table
from mnlpm_pymc.model.density.tiled_dyads import TiledDyads
from mnlpm_pymc.model.density.vector import Vector
from mnlpm_pymc.model.density.workspace import Workspace
from mnlpm_pymc.model.likelihood.choices import Choices
from mnlpm_pymc.model.parts.blocks import Samples
from mnlpm_pymc.model.parts.population import Mixture
from mnlpm_pymc.model.parts.roles import KernelFields, OnTiles, Part
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.attendance import Mask
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .coordinates import ActorCoordinates

#: A velocity of fixed length needs a few directions to turn in. Spare entries are standard normal.
_SMALLEST_POINT = 4
_BYTES_PER_DYAD = 8


@dataclass(frozen=True)
class HeldDraws:
    """Some draws as pairs of a kernel's field and its values (draw, ...).

    ``blocks`` are set before the parts' ``prepare`` stages run, and ``others`` after.
    ``among_partners`` are the coordinates that would put each new actor at its partners' mean.
    """

    blocks: list[tuple[Any, Any]]
    others: list[tuple[Any, Any]]
    among_partners: Floats


class ConditionalDensity:
    """A point has the *open* entries of the parts' blocks and the actors' coordinates.

    Parameters
    ----------
    values : dict of arrays (sample, ...)
        The variables of the larger network, with NaN for what is new. An entry of a block is open
        if that makes it NaN, as it does the effect of a new pair.
    moving : array (moving actor,)
        The new actors whose dyads are evidence.
    coordinates : list of ActorCoordinates
    clusters : Mixture, optional
        The prior of the positions' first coordinate.
    ignored : array (actor,) of bool
        Those whose dyads are no evidence.
    partners : sparse array (moving actor, actor)
        From ``partner_weights``.
    """

    def __init__(
        self,
        network: MultilayerNetwork,
        spec: Specification,
        values: Samples,
        moving: Integers,
        coordinates: list[ActorCoordinates],
        clusters: Mixture | None,
        ignored: Mask,
        partners: Any,
    ) -> None:
        self._values, self.coordinates, self._clusters = values, coordinates, clusters
        self._moving, self._partners = moving, partners
        self._vector = vector = Vector(network, spec)
        self._parts = [part for part in vector.prior_parts if isinstance(part, OnTiles)]
        first = self._held_fields(self._at(np.zeros(1, np.int64)))
        self._open = {name: np.flatnonzero(np.isnan(first[name])) for name in first}
        self._open = {name: places for name, places in self._open.items() if len(places)}
        self._lay_out_point()
        focus = self._focus()
        _check_room(network, focus)
        dyads = TiledDyads(network, spec, focus=focus, ignored=ignored)
        self._workspace = Workspace(vector, dyads)
        self._x, self._grad = np.zeros((2, self.size))
        self._own_fields: list[KernelFields] = []
        kernels = [*self._actor_kernels(), *self._open_kernels(), *self._part_kernels()]
        point = Coordinates(self._x, self._grad, self._standard_from)
        self.plan = Plan(self._workspace, kernels, point, dyads.tiles, dyads.surrogate_tiles)
        self.n_dyads = sum(tile.fields["weight"].size for tile in dyads.tiles)
        on_tiles = [
            part.kernel for part in vector.parts if isinstance(part, OnTiles) and part.kernel
        ]
        self._once_a_draw = [BoundKernel(kernel, self._workspace.fields) for kernel in on_tiles]
        self._prepare = stage_table(self._once_a_draw, ["prepare"])

    def _at(self, samples: Integers) -> Samples:
        return {name: values[samples] for name, values in self._values.items()}

    def _held_fields(self, values: Samples) -> Samples:
        return {name: field for part in self._parts for name, field in part.held(values).items()}

    def _lay_out_point(self) -> None:
        """The entries whose prior a part adds come first, and then the standard normal ones."""
        sizes = {name: len(places) for name, places in self._open.items()}
        with_prior = [name for name in sizes if self._vector.layout[name].kind != "standard"]
        self._standard_from = sum(sizes[name] for name in with_prior)
        sizes = {name: sizes[name] for name in with_prior} | sizes
        sizes |= {each.name: math.prod(each.shape) for each in self.coordinates}
        ends = dict(zip(sizes, accumulate(sizes.values()), strict=True))
        self._slices = {name: slice(ends[name] - sizes[name], ends[name]) for name in sizes}
        self.size = max(sum(sizes.values()), _SMALLEST_POINT)

    def z(self, points: Floats, coordinates: ActorCoordinates) -> Floats:
        """A view (..., actor, axis, coordinate) of points (..., size)."""
        entries = points[..., self._slices[coordinates.name]]
        return entries.reshape(*points.shape[:-1], *coordinates.shape)

    def _focus(self) -> Mask:
        """The actors whose dyads depend on the point."""
        network, spec = self._vector.network, self._vector.spec
        focus = np.zeros(network.n_actors, bool)
        focus[self._moving] = True
        if "cutoff" in self._open:  # an earlier actor may have run out of choices through new ties
            choosers = Choices(network, spec.max_choices).actor[self._open["cutoff"]]
            focus[choosers % network.n_actors] = True
        return focus

    def _table(self, name: str) -> Singles:
        """An actor table, or its derivative, as (axis, cell, slot)."""
        table = self._workspace.fields[name]
        return table.reshape(len(table), -1, table.shape[-1])

    def _actor_kernels(self) -> Iterator[BoundKernel]:
        one_draw = np.zeros(1, np.int64)
        for each in self.coordinates:
            table = self._table(f"wave_{each.name}")
            fields = {name: np.zeros(v.shape[1:]) for name, v in each.held(one_draw).items()}
            fields |= {"z": self.z(self._x, each), "d_z": self.z(self._grad, each)}
            self._own_fields.append(fields)
            tables = {"table": table, "d_table": self._table(f"d_wave_{each.name}")}
            actors = {"actor": each.actors, "kind": each.kind, "cells": np.zeros(table.shape[:2])}
            yield BoundKernel(new_actors, fields | tables | actors)
        if self._clusters:
            positions, first = self._own_fields[0], self._held_clusters(one_draw)
            positions |= {name: np.zeros(values.shape[1:]) for name, values in first.items()}
            positions["shares"] = np.zeros(len(positions["centers"]))
            yield BoundKernel(mixture, positions | {"logp": self._workspace.fields["logp"]})

    def _held_clusters(self, samples: Integers) -> Samples:
        if not self._clusters:
            return {}
        now = self._clusters.at(samples)
        log_weights = np.log(now.weights + 1e-300)
        return {
            "log_weights": log_weights,
            "centers": now.centers,
            "variance": now.variance[:, None],
        }

    def _open_kernels(self) -> Iterator[BoundKernel]:
        fields = self._workspace.fields
        for name, places in self._open.items():
            entries = {
                "entries": self._x[self._slices[name]],
                "d_entries": self._grad[self._slices[name]],
            }
            block = {"block": fields[name].ravel(), "d_block": fields[f"d_{name}"].ravel()}
            yield BoundKernel(open_entries, entries | block | {"places": places})

    def _has_open_entries(self, part: Part) -> bool:
        return part.kernel is not None and not self._open.keys().isdisjoint(
            declared(part.kernel.Fields)
        )

    def _part_kernels(self) -> Iterator[BoundKernel]:
        """A part that is wholly held need only add to the predictor, or score it."""
        moving = {f"d_tile_{each.name}" for each in self.coordinates}
        for part in self._vector.parts:
            if not (isinstance(part, OnTiles) and part.kernel):
                continue
            if self._has_open_entries(part):
                skipped: tuple[str, ...] = ()
            elif moving.isdisjoint(declared(part.kernel.Fields)):
                skipped = "prepare", "pull", "finish"
            else:
                skipped = "prepare", "finish"
            yield BoundKernel(part.kernel, self._workspace.fields, skipped)

    @property
    def values_per_draw(self) -> int:
        """About how many numbers :meth:`held` has for each draw."""
        own = sum(field.size for fields in self._own_fields for field in fields.values())
        return own + self._vector.size + self._workspace.tables["actors"].size

    def held(self, samples: Integers) -> HeldDraws:
        """These draws, ready for :meth:`hold`."""
        values, fields = self._at(samples), self._workspace.fields
        tables = [each.table(values) for each in self.coordinates]
        priors = [each.held(samples) for each in self.coordinates]
        among = np.zeros(0)
        if self.coordinates:
            among = self.coordinates[0].among(self._partners, tables[0], priors[0])
        held = HeldDraws([], [], among)
        for name, field in self._held_fields(values).items():
            pairs = held.blocks if name in self._vector.layout else held.others
            pairs.append((fields[name], np.nan_to_num(field)))
        for each, own, table, prior in zip(
            self.coordinates, self._own_fields, tables, priors, strict=True
        ):
            held.others.append((self._table(f"wave_{each.name}")[..., : table.shape[-1]], table))
            held.others.extend((own[name], field) for name, field in prior.items())
        clusters = self._held_clusters(samples)
        held.others.extend((self._own_fields[0][name], field) for name, field in clusters.items())
        return held

    def hold(self, held: HeldDraws, draw: int) -> None:
        """Make :attr:`plan` the density given one of those draws."""
        for field, values in held.blocks:
            field[...] = values[draw]
        run_stages(self._prepare)
        for field, values in held.others:
            field[...] = values[draw]

    def fill_open_entries(
        self, samples: Integers, points: Floats, rng: np.random.Generator
    ) -> None:
        """Write what the points (draw, size) say of new pairs and choosers into the variables."""
        values = self._at(samples)
        for part in filter(self._has_open_entries, self._parts):
            blocks = part.held(values)
            for name in self._open.keys() & blocks.keys():
                blocks[name][:, self._open[name]] = points[:, self._slices[name]]
            for name, drawn in part.variables(blocks, {}, rng).items():
                self._values[name][samples] = np.where(np.isnan(values[name]), drawn, values[name])


def _check_room(network: MultilayerNetwork, focus: Mask) -> None:
    n_dyads = network._index.n_listed * min(2 * focus.mean(), 1)
    what = f"Placing {focus.sum():,} actors among {network.n_actors:,}"
    check_memory(_BYTES_PER_DYAD * n_dyads, what, "Place fewer at a time.")
