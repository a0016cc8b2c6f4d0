"""The flat vector that samplers move: its blocks, its start and its named variables."""

import math
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.parts.blocks import Block, Blocks, Samples
from mnlpm_pymc.model.parts.roles import Prior
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.multilayer import MultilayerNetwork

_KINDS = ("small", "large", "standard")
#: A few coordinates may be this much stiffer than the rest, without shortening the steps.
_STIFFEST = 2.5


class Layout:
    """Named blocks, end to end and by kind. ``axes`` is how many latent ones turn freely."""

    def __init__(self, blocks: Mapping[str, Block], axes: int) -> None:
        self.layout = dict(sorted(blocks.items(), key=lambda item: _KINDS.index(item[1].kind)))
        self.slices: dict[str, slice] = {}
        self.size = self.n_small = self.standard_from = 0
        self._axes = axes
        for name, block in self.layout.items():
            self.slices[name] = slice(self.size, self.size + math.prod(block.shape))
            self.size = self.slices[name].stop
            if block.kind == "small":
                self.n_small = self.size
            if block.kind != "standard":
                self.standard_from = self.size

    def blocks(self, x: Floats) -> Blocks:
        """Named views of vectors (..., size)."""
        return {
            name: x[..., self.slices[name]].reshape(*x.shape[:-1], *block.shape)
            for name, block in self.layout.items()
        }

    def pooled(self, values: Floats) -> Floats:
        """Squared gradients (..., size), shared within blocks that turn or switch."""
        values = values.copy()
        for name, block in self.blocks(values).items():
            if self.layout[name].turns and block.size:
                axes = block[..., : self._axes, :]
                axes[...] = axes.mean(axis=-2, keepdims=True)
            if self.layout[name].switches:
                own = tuple(range(values.ndim - 1, block.ndim))
                block[...] = block.max(axis=own, keepdims=True) / _STIFFEST
        return values


class Vector(Layout):
    """The parts' blocks. It allocates nothing, so it can tell any size."""

    def __init__(self, network: MultilayerNetwork, spec: Specification) -> None:
        self.network, self.spec = network, spec
        self.parts = [type(part)(spec) for part in spec.parts]
        self.prior_parts = [part for part in self.parts if isinstance(part, Prior)]
        found: dict[str, Block] = {}
        for part in self.prior_parts:
            for name, block in part.blocks(network).items():
                found.setdefault(name, block)  # a part may take over the block of a later one
        super().__init__(found, spec.axes)

    def _by_group(self, layout: Callable[[Integers, int], Floats], ties: Integers) -> Floats:
        """Groups share no dyad, so each has the whole space to itself."""
        network = self.network
        if not network.groups:
            return layout(ties, network.n_actors)
        out, index = np.zeros((self.spec.K, network.n_actors)), network._index
        for members, own in zip(index.group_members, index.split_by_group(ties), strict=True):
            if len(own):
                out[:, members] = layout(own, len(members))
        return out

    def start(self, layout: Callable[[Integers, int], Floats]) -> Floats:
        """``layout(ties, n_actors)`` places some actors, shape (latent, actor)."""
        return self._start(partial(self._by_group, layout))

    def start_at(self, positions: Floats) -> Floats:
        """The same with given ``positions`` (latent, actor), of a variance of about one."""
        return self._start(lambda ties: positions)

    def _start(self, layout: Callable[[Integers], Floats]) -> Floats:
        x = np.empty(self.size)
        blocks = self.blocks(x)
        for name, block in self.layout.items():
            blocks[name][...] = block.start
        for part in self.prior_parts:
            part.start(self.network, blocks, layout)
        return x

    def variables_of(self, blocks: Blocks, rng: np.random.Generator) -> Samples:
        """The model's variables, from blocks (draw, ...) that may also be traced."""
        blocks, out = dict(blocks), Samples()
        for part in self.prior_parts:
            out |= part.variables(blocks, out, rng)
        return out

    def variables(self, x: Floats, rng: np.random.Generator) -> Samples:
        """The model's variables for vectors (draw, size), draws first."""
        found = self.variables_of(self.blocks(x), rng)
        return {name: np.array(value, order="C") for name, value in found.items()}
