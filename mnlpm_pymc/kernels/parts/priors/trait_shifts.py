"""Each actor's positions, in every layer, are shifted by its traits."""

from ...compiler.jit import Floats, Singles
from ...compiler.lanes import LANES, accumulate, lanes, load, store, total
from ..common import CommonFields


class Fields(CommonFields):
    trait_basis: Floats  # (contrast, actor)
    trait_shifts: Floats  # (contrast, axis)
    d_trait_shifts: Floats
    trait_slopes: Floats  # (actor,) room for the derivative by one axis
    free_roles: int
    stretch: Floats  # (axis,)
    positions: Singles  # (axis, role, layer, slot)
    d_positions: Singles


def prepare(p: Fields) -> None:
    for k in range(len(p.positions)):
        for i in range(0, p.n_actors, LANES):
            shift = lanes(0)
            for c in range(len(p.trait_basis)):
                shift += p.trait_shifts[c, k] * load(p.trait_basis, (c, i))
            for r in range(p.free_roles):
                for j in range(p.n_layers):
                    accumulate(p.positions, (k, r, j, i), p.stretch[k] * shift)


def finish(p: Fields) -> None:
    for k in range(len(p.positions)):
        for i in range(0, p.n_actors, LANES):
            slope = lanes(0)
            for r in range(p.free_roles):
                for j in range(p.n_layers):
                    slope += load(p.d_positions, (k, r, j, i))
            store(p.trait_slopes, (i,), slope)
        for c in range(len(p.trait_basis)):
            summed = lanes(0)
            for i in range(0, p.n_actors, LANES):
                summed += load(p.trait_slopes, (i,)) * load(p.trait_basis, (c, i))
            p.d_trait_shifts[c, k] = p.stretch[k] * total(summed)
