"""Search for a good layout when the space is crowded.

With few dimensions for their number, groups of actors cannot pass each other, so a chain keeps its
first folds. Each candidate here gets one extra dimension, which is slowly flattened. A chain starts
from the best of its own candidates, and never sees another's, so that chains which agree have found
their layout independently. None of this is part of the posterior sample.
"""

import numpy as np
from scipy.optimize import minimize

from mnlpm_pymc.inference.density.target import Target
from mnlpm_pymc.inference.start import starting_points
from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.kernels.density import log_density
from mnlpm_pymc.model.dyads import count_offered
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .runner import Dispatcher
from .state import Engine, Leg, new_chain

_CHEAP_WORK = 100_000
#: The rounds of a chain's search, as numbers of candidates and their iterations.
_THOROUGH, _BRIEF = ((3, 100), (4, 1000)), ((3, 100),)
#: Candidates this near in log density are taken to have found an equally good layout.
_CLOSE = 6.0


class Roomy(Specification):
    """One dimension more, in coordinates that are the model's own once that is flat."""

    @property
    def axes(self) -> int:
        return self.K - 1


def with_room(target: Target) -> Target:
    fields = {name: getattr(target.spec, name) for name in Roomy.__dataclass_fields__}
    fields["K"] += 1
    return Target(target.network, Roomy(**fields))


def copy_common(source: Target, x: Floats, target: Target, out: Floats) -> Floats:
    """Fill ``out`` with the coordinates that it has in common with ``x``, both unwhitened."""
    found = source.blocks(x)
    for name, block in target.blocks(out).items():
        common = tuple(map(slice, np.minimum(block.shape, found[name].shape)))
        block[common] = found[name][common]
    return out


def is_cheap(network: MultilayerNetwork, spec: Specification) -> bool:
    """Whether a thousand draws take only seconds, so that more thorough methods are affordable."""
    length = max(part.path_length for part in spec.parts)
    return count_offered(network) * length * spec.cost_of_a_dyad <= _CHEAP_WORK


def is_crowded(target: Target) -> bool:
    unfolds = all(part.unfolds for part in target.parts)
    return unfolds and target.network.n_actors >= 8 * target.spec.K


def _flattening(iterations: int) -> Floats:
    """The stretch (iteration, 1) of the extra dimension."""
    share = np.linspace(0, 1, iterations)
    return np.interp(share, [0.1, 0.25, 0.4, 0.85, 0.93], [1, 0.3, 0.17, 0.04, 0])[:, None]


def _height(target: Target, x: Floats, common: Floats) -> float:
    """The top of the mode that ``x`` lies in, with the scales held at ``common`` values.

    The density of a draw is too noisy to compare layouts by, and with free scales it has no top.
    """
    plan, held = target.new_plan(), slice(target.network.n_layers, target.n_small)
    start = x.copy()  # of the small blocks only the first, the layers' densities, stays free
    start[held] = common[held]

    def objective(point: Floats) -> tuple[float, Floats]:
        grad = np.empty(point.size)
        value = log_density(plan, point, grad)
        grad[held] = 0
        return -value, -grad

    options = {"maxiter": 120, "maxcor": 5, "ftol": 1e-6}
    return -float(minimize(objective, start, jac=True, method="L-BFGS-B", options=options).fun)


def _best_of(target: Target, found: list[Floats], dispatcher: Dispatcher) -> tuple[Floats, bool]:
    """The highest of one chain's candidates, and whether most of the others come close to it."""
    common, heights = np.median(found, axis=0), np.empty(len(found))
    for n, x in enumerate(found):
        dispatcher.update("Comparing layouts", dispatcher.spent, dispatcher.planned)
        heights[n] = _height(target, x, common)
    close = heights > heights.max() - _CLOSE
    return found[heights.argmax()], bool(close.mean() > 0.5)


def _candidates(
    target: Target, rngs: list[np.random.Generator], iterations: int, dispatcher: Dispatcher
) -> list[Floats]:
    """For each generator, a vector laid out in one more dimension and then flattened."""
    roomy, ladder = with_room(target), _flattening(iterations)
    starts = zip(starting_points(roomy, rngs), rngs, strict=True)
    chains = [new_chain(roomy, x, rng, ladder) for x, rng in starts]
    leg = Leg(iterations, target_accept=0.6, thin=iterations)
    dispatcher.planned += dispatcher.work(leg, len(chains))
    journeys = dispatcher.run("Searching for a layout", Engine(roomy), leg, chains)
    ends = (journey.chain["points"][0] for journey in journeys)
    return [copy_common(roomy, x, target, np.empty(target.size)) for x in ends]


def good_starts(target: Target, rngs: list[np.random.Generator], dispatcher: Dispatcher) -> Floats:
    """One unwhitened starting vector per generator, shape (chain, size), from its own search.

    On a cheap network, a chain whose quick candidates disagree goes on to slow ones.
    """
    if not is_crowded(target):
        return starting_points(target, rngs)
    starts = np.empty((len(rngs), target.size))
    found: dict[int, list[Floats]] = {c: [] for c in range(len(rngs))}  # of those still searching
    searches = _THOROUGH if is_cheap(target.network, target.spec) else _BRIEF
    for count, iterations in searches:
        streams = [child for c in found for child in rngs[c].spawn(count)]
        new = _candidates(target, streams, iterations, dispatcher)
        for n, c in enumerate(list(found)):
            found[c] += new[n * count : (n + 1) * count]
            starts[c], agreed = _best_of(target, found[c], dispatcher)
            if agreed:
                del found[c]
        if not found:
            break
    return starts
