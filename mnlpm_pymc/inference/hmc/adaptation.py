"""Warm-up: each chain learns a whitening, scales and a step size from its own draws."""

import numpy as np
from scipy import sparse
from scipy.linalg import eigh

from mnlpm_pymc.inference.density.target import Target
from mnlpm_pymc.inference.density.whitening import refine_whitening
from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.model.dyads import strong_ties
from mnlpm_pymc.model.parts.roles import Arrays

from .runner import Dispatcher, Journey, count_points
from .state import Chain, Engine, Leg, shortest_step, target_of

#: Where the warm-up's legs end, and their share of a path's length. The first settles, and the last
#: learns only the step size. That one is long, as a step that suits the part of the posterior that
#: a chain has just seen may not suit the rest.
_ENDS, _LENGTHS = (0.12, 0.25, 0.55, 1.0), (0.0, 0.6, 0.8, 0.6)
_FEWEST_DRAWS = 15  # to learn from
_MOTIONS, _TRUST = 10, 0.95


def tuning_legs(tune: int, length: float, target_accept: float) -> list[Leg]:
    counts = np.diff(np.ceil(tune * np.array(_ENDS)).astype(int), prepend=0).tolist()
    return [
        Leg(n, share * length, target_accept)
        for n, share in zip(counts, _LENGTHS, strict=True)
        if n
    ]


def _joint_motions(target: Target, scales: Floats) -> Arrays:
    """The directions in which tied actors move together, and how much faster they may go.

    An actor is held by its neighbours, but a whole group by little more than the prior. What each
    actor's precision has over the prior's is shared out over its ties, as springs.
    """
    names, n = [name for name, block in target.layout.items() if block.tied], target.ring.n_actors
    if not names:
        return {}
    precision, (_, source, other) = (
        target.blocks(scales)[names[0]][0] ** -2,
        strong_ties(target.network).T,
    )
    springs = sparse.coo_array((np.ones(len(source)), (source, other)), (n, n))
    springs = (springs + springs.T).tocsr()
    held, share = np.maximum(precision - 1, 0), np.ones(n)
    for _ in range(20):
        share *= np.sqrt(np.minimum(held / np.maximum(share * (springs @ share), 1e-9), 2))
    share /= np.sqrt(precision)
    coupling = share[:, None] * springs.toarray() * share
    values, vectors = eigh(coupling, subset_by_index=(max(n - _MOTIONS, n // 2), n - 1))
    first, gains = target.slices[names[0]].start, (1 - _TRUST * values.clip(0, 1)) ** -0.5 - 1
    span = np.array([first, first + n * target.spec.axes])
    return {"directions": vectors.T.copy(), "gains": gains, "tied": span}


def relearn(target: Target, journey: Journey) -> Chain:
    """The chain under a new whitening, and with scales from its gradients' mean squares."""
    chain, n = journey.chain, target.n_small
    points, slopes = (
        journey.kept[name][journey.rows // 3 :].astype(float) for name in ("draws", "slopes")
    )
    if len(points) < _FEWEST_DRAWS:
        return chain
    scales: Floats = np.maximum(target.pooled(chain["stiffness"]), 0.2) ** -0.5
    scales[:, :n] = chain["scales"][:, :n]
    if np.ptp(points[:, 0]):
        own = target_of(target, chain)
        x = own.unwhitened(chain["points"])
        refine_whitening(own, points, slopes)
        chain = chain | {"points": own.whitened(x), "whitening": own.whitening, "shift": own.shift}
        scales[:, :n] = 1
    return chain | {"scales": scales} | _joint_motions(target, scales[0])


def _is_misled(chain: Chain, leg: Leg, K: int) -> bool:
    """Whether even tiny steps bring no acceptance, for which the rough gradient is at fault."""
    tiny = np.exp(chain["log_steps"].mean()) <= shortest_step(K) / 2
    return bool(tiny and K > 1 and leg.length and not chain["exact"][0])


def _tuned(
    dispatcher: Dispatcher, engine: Engine, leg: Leg, chains: list[Chain], stage: str
) -> list[Journey]:
    """A chain that the rough gradient misleads makes the leg again with the exact one."""
    journeys, K = dispatcher.run(stage, engine, leg, chains), engine.target.spec.K
    if misled := [c for c, journey in enumerate(journeys) if _is_misled(journey.chain, leg, K)]:
        again = [chains[c] | {"exact": np.ones(1, np.int64)} for c in misled]
        dispatcher.planned += dispatcher.work(leg, count_points(again))
        for c, journey in zip(misled, dispatcher.run(stage, engine, leg, again), strict=True):
            journeys[c] = journey
    return journeys


def warm_up(
    dispatcher: Dispatcher, engine: Engine, legs: list[Leg], chains: list[Chain], stage: str
) -> list[Chain]:
    for leg in legs[:-1]:
        journeys = _tuned(dispatcher, engine, leg, chains, stage)
        chains = [relearn(engine.target, journey) for journey in journeys]
    return [journey.chain for journey in _tuned(dispatcher, engine, legs[-1], chains, stage)]
