"""Search for a good layout when the space is crowded.

With few dimensions for their number, groups of actors cannot pass each other, so a chain keeps its
first folds. Each candidate here gets one extra dimension, which is slowly flattened. Chains start
from the best candidates. None of this is part of the posterior sample.
"""

import numpy as np
from scipy.optimize import minimize

from ..kernels.density import log_density
from ..kernels.jit import Floats
from ..model.dyads import count_offered
from ..model.specification import Specification
from ..network.multilayer import MultilayerNetwork
from .chains import Chain, Engine, Leg, new_chain
from .dispatch import Dispatcher
from .start import starting_points
from .target import Target

_CHEAP_WORK = 100_000
_QUICK, _SLOW = (2, 100), (4, 1000)  # candidates per chain, and their iterations
#: A candidate this far below the best in log density is taken to hold no posterior mass.
_NEGLIGIBLE = 6.0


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


def _flattening(iterations: int) -> Leg:
    share = np.linspace(0, 1, iterations)
    stretch = np.interp(share, [0.1, 0.25, 0.4, 0.85, 0.93], [1, 0.3, 0.17, 0.04, 0])
    return Leg(iterations, target_accept=0.6, thin=iterations, ladder=stretch[:, None])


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


def _highest(target: Target, found: Floats, dispatcher: Dispatcher) -> list[int]:
    """The places of the unwhitened vectors whose layouts are not negligible, the best first."""
    common, heights = np.median(found, axis=0), np.empty(len(found))
    flat = target.twin()
    flat.whiten(np.eye(target.n_small), np.zeros(target.n_small))
    for n, x in enumerate(found):
        dispatcher.update("Comparing layouts", dispatcher.spent, dispatcher.planned)
        heights[n] = _height(flat, x, common)
    return [n for n in np.argsort(-heights).tolist() if heights[n] > heights.max() - _NEGLIGIBLE]


def regrouped(target: Target, chains: list[Chain], dispatcher: Dispatcher) -> list[Chain]:
    """Move the chains that the warm-up has left in a poor layout to a good one.

    A large network has many small folds, which set only as the chains settle, and it cannot afford
    to wait for them to loosen.
    """
    if len(chains) == 1 or not is_crowded(target) or is_cheap(target.network, target.spec):
        return chains
    points = np.concatenate([chain["points"] for chain in chains])
    good = _highest(target, target.unwhitened(points), dispatcher)
    return [
        chain if c in good else chain | {"points": points[[good[c % len(good)]]]}
        for c, chain in enumerate(chains)
    ]


def good_starts(target: Target, rngs: list[np.random.Generator], dispatcher: Dispatcher) -> Floats:
    """One unwhitened starting vector per generator, shape (chain, size).

    If most candidates of a quick search fall short of the best, a cheap network gets a slow one.
    """
    if not is_crowded(target):
        return starting_points(target, rngs)
    roomy, cheap = Engine(with_room(target)), is_cheap(target.network, target.spec)
    found: list[Floats] = []
    for per_chain, iterations in (_QUICK, _SLOW) if cheap else [(1, _QUICK[1])]:
        streams = [child for rng in rngs for child in rng.spawn(per_chain)]
        chains = list(map(new_chain, starting_points(roomy.target, streams), streams))
        leg = _flattening(iterations)
        dispatcher.planned += dispatcher.work(leg, len(chains))
        for journey in dispatcher.run("Searching for a layout", roomy, leg, chains):
            x = journey.chain["points"][0]
            found.append(copy_common(roomy.target, x, target, np.empty(target.size)))
        good = _highest(target, np.array(found), dispatcher)
        if 2 * len(good) > len(found):
            break
    return np.array([found[good[c % len(good)]] for c in range(len(rngs))])
