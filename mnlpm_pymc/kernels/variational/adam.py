"""One step of Adam (Kingma and Ba, 2015), uphill."""

import math

from ..jit import Floats, index, kernel

_MOMENTUM = 0.9


@kernel
def adam_step(
    x: Floats, gradient: Floats, first: Floats, second: Floats, rates: Floats, forget: float
) -> None:
    """Update ``x`` and the moments in place. ``forget`` is the newest squared gradient's share."""
    for n in range(index(x.size)):
        g = gradient[n]
        first[n] = _MOMENTUM * first[n] + (1.0 - _MOMENTUM) * g
        second[n] += forget * (g * g - second[n])
        x[n] += rates[n] * first[n] / (math.sqrt(second[n]) + 1e-8)
