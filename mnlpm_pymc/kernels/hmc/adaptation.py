"""What a chain learns after every transition of its warm-up."""

import math

from ..compiler.jit import Floats, index, kernel
from .state import RunFields


@kernel
def adapt_chain(run: RunFields, rung: int, iteration: int, chance: float, grad: Floats) -> None:
    """Update the step size and the gradient's mean squares, and while settling the scales."""
    settling = not run.length
    # Robbins and Monro's rule, for refusals that grow as the step to the power 1.25.
    gain = 0.3 if settling else 0.8 / (1 - run.target_accept) / (iteration + 6)
    change = max(-0.5, gain * (chance - run.target_accept))
    run.log_steps[rung] = min(run.log_steps[rung] + change, 1.0)
    memory = min(iteration + 1, 15) if settling else iteration / 2 + 1
    for t in range(index(grad.size)):
        run.stiffness[rung, t] += (grad[t] ** 2 - run.stiffness[rung, t]) / memory
    if settling:
        for t in range(index(grad.size)):
            run.scales[rung, t] = 1 / math.sqrt(max(run.stiffness[rung, t], 1.0))
