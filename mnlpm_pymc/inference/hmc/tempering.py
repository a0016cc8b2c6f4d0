"""Tempering by an extra dimension, for chains that cannot get from one layout to another.

Each chain becomes a ladder of copies. The lowest is the model. Each higher one has more of an extra
dimension, through which groups of actors can pass each other. Neighbours swap by the Metropolis
rule, so the lowest copy visits the layouts in their right proportions. Chains stay independent.
"""

import numpy as np
from scipy.special import ndtri

from mnlpm_pymc.inference.checkpoint import restored_generator
from mnlpm_pymc.inference.density.target import Target
from mnlpm_pymc.kernels.compiler.jit import Floats

from .adaptation import relearn, warm_up
from .initialisation import copy_common, is_cheap, with_room
from .runner import Dispatcher, Journey
from .state import Chain, Engine, Leg, new_chain, target_of

RUNGS = 12
#: Short paths leave more time for swaps.
PATH_LENGTH = 2.5
_ROUNDS = (30, 30, 30, 50, 50, 100)  # iterations after which the rungs are spaced anew
_REFUSED = 0.6  # the share of swaps at which to aim
_FIRST_TOP, _HIGHEST_TOP = 0.06, 1.0


def can_temper(target: Target) -> bool:
    """On a line the ladder would be far too long."""
    unfolds = all(part.unfolds for part in target.parts)
    return unfolds and target.spec.K > 1 and is_cheap(target.network, target.spec)


def respaced(ladder: Floats, refused: Floats) -> Floats:
    """Rungs from 0 that would each refuse the same share of swaps, reaching as high as they can."""

    def gap(share: Floats | float) -> Floats:  # between normal log ratios with that overlap
        return ndtri(0.5 + 0.5 * np.clip(share, 0.02, 0.98))

    places, squares = np.append(0, np.cumsum(gap(refused))), ladder**2
    wanted = gap(_REFUSED) * np.arange(len(ladder))
    places, squares = (np.append(x, 3 * x[-1]) for x in (places, squares))
    wanted *= min(1, places[-1] / wanted[-1])
    found = np.sqrt(np.interp(wanted, places, squares))
    return found * min(1, _HIGHEST_TOP / found[-1])


def _as_ladder(target: Target, roomy: Target, chain: Chain) -> Chain:
    """A plain chain of ``target``, with a copy of its point on each rung."""
    rng = restored_generator(chain["rng"])
    x = target_of(target, chain).unwhitened(chain["points"])
    extra = rng.standard_normal((RUNGS, roomy.size))
    ladder = _FIRST_TOP * np.linspace(0, 1, RUNGS) ** 0.5
    return new_chain(
        roomy, copy_common(target, x.repeat(RUNGS, 0), roomy, extra), rng, ladder[None]
    )


def _retuned(roomy: Target, journey: Journey) -> Chain:
    chain = relearn(roomy, journey)
    ladder = respaced(chain["ladder"][0], chain["refusals"][:-1] / journey.done)
    return chain | {"ladder": ladder[None], "refusals": np.zeros(RUNGS)}


def ladders(
    dispatcher: Dispatcher, target: Target, chains: list[Chain], accept: float
) -> tuple[Engine, list[Chain]]:
    """The engine and tuned ladders, from plain chains of ``target``."""
    roomy, stage = Engine(with_room(target)), "Tempering, as the chains disagree"
    chains = [_as_ladder(target, roomy.target, chain) for chain in chains]
    dispatcher.planned = dispatcher.spent + len(chains) * RUNGS * PATH_LENGTH * (
        sum(_ROUNDS) + 1100
    )
    for n, iterations in enumerate(_ROUNDS):
        leg = Leg(iterations, PATH_LENGTH * bool(n), accept)
        chains = [_retuned(roomy.target, own) for own in dispatcher.run(stage, roomy, leg, chains)]
    last = Leg(_ROUNDS[-1], PATH_LENGTH, accept)
    return roomy, warm_up(dispatcher, roomy, [last], chains, stage)
