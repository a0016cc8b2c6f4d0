"""Warm-up: learn the whitening and the scales from all chains, and a step size for each."""

import numpy as np
from scipy import sparse
from scipy.linalg import eigh

from ..kernels.jit import Floats
from ..model.dyads import strong_ties
from ..model.part import Arrays
from .chains import Chain, Engine, Leg, shortest_step
from .dispatch import Dispatcher, Journey
from .target import Target
from .unfolding import regrouped
from .whitening import refine_whitening

#: Where the warm-up's legs end, and their share of a path's length. The first settles, and the last
#: learns only the step size.
_ENDS, _LENGTHS = (0.15, 0.3, 0.7, 1.0), (0.0, 0.6, 0.8, 0.6)
_FEWEST_DRAWS = 30  # over all chains, to learn from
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


def relearn(target: Target, journeys: list[Journey]) -> list[Chain]:
    """The chains under a new whitening, and with scales from their gradients' mean squares."""
    chains, n = [journey.chain for journey in journeys], target.n_small
    kept = [
        np.array([j.kept[name][j.rows // 3 :] for j in journeys], float)
        for name in ("draws", "slopes")
    ]
    if kept[0][..., 0].size < _FEWEST_DRAWS:
        return chains
    stiffness = target.pooled(np.mean([chain["stiffness"] for chain in chains], axis=0))
    scales: Floats = np.maximum(stiffness, 0.2) ** -0.5
    scales[:, :n] = chains[0]["scales"][:, :n]
    if np.ptp(kept[0][..., 0], axis=1).any():
        unwhitened = [target.unwhitened(chain["points"]) for chain in chains]
        refine_whitening(target, *kept)
        chains = [
            c | {"points": target.whitened(x)} for c, x in zip(chains, unwhitened, strict=True)
        ]
        scales[:, :n] = 1
    return [chain | {"scales": scales} | _joint_motions(target, scales[0]) for chain in chains]


def _tuned(
    dispatcher: Dispatcher, engine: Engine, leg: Leg, chains: list[Chain], stage: str
) -> list[Journey]:
    """Where tiny steps do not bring acceptance, the rough gradient is at fault and is given up."""
    journeys, K = dispatcher.run(stage, engine, leg, chains), engine.target.spec.K
    step = np.exp(np.mean([journey.chain["log_steps"] for journey in journeys]))
    if step > shortest_step(K) / 2 or K == 1 or not leg.length or chains[0]["exact"][0]:
        return journeys
    dispatcher.planned += dispatcher.work(leg, len(chains))
    again = [chain | {"exact": np.ones(1, np.int64)} for chain in chains]
    return dispatcher.run(stage, engine, leg, again)


def warm_up(
    dispatcher: Dispatcher, engine: Engine, legs: list[Leg], chains: list[Chain], stage: str
) -> list[Chain]:
    for leg in legs[:-1]:
        chains = relearn(engine.target, _tuned(dispatcher, engine, leg, chains, stage))
    if len(legs) > 1:
        chains = regrouped(engine.target, chains, dispatcher)
    chains = [journey.chain for journey in _tuned(dispatcher, engine, legs[-1], chains, stage)]
    # A long step that suits the part of the posterior that a chain has seen may not suit the rest.
    common = np.mean([chain["log_steps"] for chain in chains], axis=0)
    return [chain | {"log_steps": np.minimum(chain["log_steps"], common)} for chain in chains]
