"""Steps of underdamped Langevin dynamics, split as BAOAB (Leimkuhler and Matthews, 2013)."""

import math

import numpy as np

from ..compiler.jit import Floats, Singles, finite, index, kernel, scalar

#: The largest change of a momentum in one step, which tames a rare, heavily weighted dyad.
_LARGEST_KICK = 5
#: A momentum may pass the first only while it moves its coordinate by less than the second a step.
#: Otherwise the fall from a poor start throws parameters into flat regions, where they stay.
_FASTEST, _SMALL_MOVE = 4, 0.05
_LEAST_STIFFNESS, _LARGEST_JUMP = 0.25, 100
_single, _word = np.float32, np.uint32


@scalar
def _noise(place: int, key: int) -> np.float32:
    """A hash, shaped to mean 0 and variance 1. A momentum sums many, so they need not be normal."""
    z = _word(_word(place) * _word(0x9E3779B1) + _word(key))
    z = _word((z ^ (z >> _word(16))) * _word(0x7FEB352D))
    z = _word((z ^ (z >> _word(15))) * _word(0x846CA68B))
    z = _word(z ^ (z >> _word(16)))
    return _single(np.int32(z & _word(0xFFFF)) - np.int32(z >> _word(16))) * _single(6**0.5 / 2**16)


@kernel
def adapt(
    force: Floats, last: Singles, stiffness: Singles, scale: Singles, step: float, forget: float
) -> None:
    """Move each ``scale`` towards that at which a step changes its scaled force by ``step``.

    Differences ignore the drift of a chain that is still far off, and they count both a
    coordinate's coupling to others and the noise of a sampled force.
    """
    for t in range(index(force.size)):
        change = (_single(force[t]) - last[t]) * _single(1 / step)
        square = min(change * change, _single(_LARGEST_JUMP) * stiffness[t])
        last[t] = force[t]
        own = stiffness[t] + _single(forget) * (square - stiffness[t])
        stiffness[t] = max(own, _single(_LEAST_STIFFNESS))
        scale[t] = _single(1) / np.sqrt(stiffness[t])


@kernel
def advance(
    x: Floats,
    momentum: Singles,
    force: Floats,
    scale: Singles,
    step: float,
    kept: float,
    energy: float,
    key: int,
) -> bool:
    """One step, in which friction leaves the share ``kept``. False if a force was not finite.

    Midway, the squares of the momenta are rescaled to sum to ``energy``. If that is chi-squared it
    keeps the target, and takes out the heat that noise and a poor start put in.
    """
    squares, summed, fresh = 0.0, 0.0, _single(math.sqrt(1 - kept * kept))
    half, most = _single(step / 2), _single(_LARGEST_KICK)
    for t in range(index(x.size)):
        own = momentum[t] + min(max(_single(step) * scale[t] * _single(force[t]), -most), most)
        limit = max(_single(_FASTEST), _single(_SMALL_MOVE / step) / scale[t])
        own = min(max(own, -limit), limit)
        x[t] += half * scale[t] * own
        momentum[t] = own = _single(kept) * own + fresh * _noise(t, key)
        squares, summed = squares + own * own, summed + force[t]
    factor = _single(math.sqrt(energy / squares))
    for t in range(index(x.size)):
        momentum[t] *= factor
        x[t] += half * scale[t] * momentum[t]
    return finite(summed)
