"""Receiver positions: the sender's, plus a standard normal offset times a scale."""

from ...compiler.jit import Floats, Singles
from ...compiler.lanes import LANES, accumulate, lanes, load, store, total
from ...functions import log_priors
from ..common import CommonFields


class Fields(CommonFields):
    offset_scale: Floats  # (1,) `receiver_scale`, with a sign
    d_offset_scale: Floats
    offset: Floats  # (layer or 1, axis, actor)
    d_offset: Floats
    stretch: Floats  # (axis,)
    positions: Singles  # (axis, role, layer, slot)
    d_positions: Singles

    receiver_scale: float


def prepare(p: Fields) -> None:
    (copies, K, n), scale = p.offset.shape, p.offset_scale[0]
    for k in range(K):
        for j in range(p.n_layers):
            for i in range(0, n, LANES):
                offset = scale * p.stretch[k] * load(p.offset, (min(j, copies - 1), k, i))
                store(p.positions, (k, 1, j, i), load(p.positions, (k, 0, j, i)) + offset)


def finish(p: Fields) -> None:
    (copies, K, n), scale = p.offset.shape, p.offset_scale[0]
    d_scale = lanes(0)
    for k in range(K):
        for j in range(p.n_layers):
            for i in range(0, n, LANES):
                slope, at = load(p.d_positions, (k, 1, j, i)), (min(j, copies - 1), k, i)
                accumulate(p.d_positions, (k, 0, j, i), slope)
                slope *= p.stretch[k]
                accumulate(p.d_offset, at, scale * slope)
                d_scale += slope * load(p.offset, at)
    p.d_offset_scale[0] += total(d_scale)
    p.logp[0] += log_priors.normal(p.offset_scale, p.d_offset_scale, 0.0, p.receiver_scale**2)
