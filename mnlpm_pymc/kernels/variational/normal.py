"""Draws from the approximation, and the bound's gradient. ``values`` starts with means, log sds."""

from ..jit import Floats, index, kernel


@kernel
def draw(values: Floats, sd: Floats, noise: Floats, x: Floats) -> None:
    for t in range(index(x.size)):
        x[t] = values[t] + sd[t] * noise[t]


@kernel
def add_lean(lean: Floats, noise: Floats, x: Floats) -> None:
    """``noise`` is that of the block leant on, and is repeated."""
    for start in range(0, x.size, noise.size):
        for t in range(index(noise.size)):
            x[index(start) + t] += lean[index(start) + t] * noise[t]


@kernel
def lean_gradient(
    lean: Floats, d_lean: Floats, noise: Floats, d_x: Floats, standard: bool
) -> float:
    """Fill ``d_lean``. Returns the leans' share of a standard normal prior's expected log."""
    total = 0.0
    for start in range(0, d_x.size, noise.size):
        for t in range(index(noise.size)):
            at = index(start) + t
            d_lean[at] = d_x[at] * noise[t] - standard * lean[at]
            total += lean[at] ** 2
    return -0.5 * standard * total


@kernel
def normal_gradient(
    values: Floats, gradient: Floats, sd: Floats, noise: Floats, standard_from: int
) -> float:
    """Complete ``gradient``, which starts with the density's.

    Returns the entropy plus the expected log of the standard normal priors.
    """
    size, total = index(noise.size), 0.0
    for t in range(size):
        mean, spread = (values[t], sd[t]) if t >= index(standard_from) else (0.0, 0.0)
        gradient[size + t] = gradient[t] * noise[t] * sd[t] + 1.0 - spread * spread
        gradient[t] -= mean
        total += values[size + t] - 0.5 * (mean * mean + spread * spread)
    return total
