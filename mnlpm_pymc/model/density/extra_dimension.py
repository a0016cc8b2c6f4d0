"""The model with one latent dimension more, through which groups of actors can pass each other."""

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.model.specification import Specification

from .target import Target
from .vector import Layout


class ExtraDimension(Specification):
    """One dimension more, in coordinates that are the model's own once that is flat."""

    @property
    def axes(self) -> int:
        return self.K - 1


def with_extra_dimension(target: Target) -> Target:
    fields = {name: getattr(target.spec, name) for name in ExtraDimension.__dataclass_fields__}
    fields["K"] += 1
    return Target(target.network, ExtraDimension(**fields))


def copy_common(source: Layout, x: Floats, target: Layout, out: Floats) -> Floats:
    """Fill ``out`` with the coordinates that it has in common with ``x``, both unwhitened."""
    found = source.blocks(x)
    for name, block in target.blocks(out).items():
        common = tuple(map(slice, np.minimum(block.shape, found[name].shape)))
        block[common] = found[name][common]
    return out
