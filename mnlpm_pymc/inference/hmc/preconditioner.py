"""A low-rank preconditioner, for the directions in which tied actors move together.

An actor is held by its neighbours, but a whole group by little more than the prior. What each
actor's precision has over the prior's is shared out over its ties, as springs. The softest modes of
those springs may go faster.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.linalg import eigh

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.density.target import Density
from mnlpm_pymc.network.index.dyad_index import DyadIndex
from mnlpm_pymc.network.views.strong_ties import strong_ties

from .state import ChainState

_RANK, _TRUST, _BALANCING_ROUNDS = 10, 0.95, 20


def softest_modes(index: DyadIndex, ties: Integers, share: Floats) -> tuple[Floats, Floats]:
    """The springs' largest eigenvalues, rising, and their eigenvectors (mode, actor).

    No spring joins two groups, so each mode lies within one.
    """
    rank = min(_RANK, (index.n_actors + 1) // 2)
    modes: list[tuple[float, Integers, Floats]] = []
    for members, own in zip(index.group_members, index.split_by_group(ties), strict=True):
        n = len(members)
        count = np.bincount(own[:, 1] * n + own[:, 2], minlength=n * n).reshape(n, n)
        coupling = share[members, None] * (count + count.T) * share[members]
        values, vectors = eigh(coupling, subset_by_index=(max(n - rank, 0), n - 1))
        modes += [(value, members, vector) for value, vector in zip(values, vectors.T, strict=True)]
    softest = sorted(modes, key=lambda mode: mode[0])[-rank:]
    directions = np.zeros((rank, index.n_actors))
    for direction, (_, members, vector) in zip(directions, softest, strict=True):
        direction[members] = vector
    return np.array([mode[0] for mode in softest]), directions


def with_low_rank_preconditioner(target: Density, state: ChainState) -> ChainState:
    """``state`` with the preconditioner that its scales imply, if any block is held by the ties."""
    name = next((name for name, block in target.layout.items() if block.tied), None)
    if name is None:
        return state
    n, ties = target.network.n_actors, strong_ties(target.network)
    precision = target.blocks(state.scales[0])[name][0] ** -2
    springs = sparse.coo_array((np.ones(len(ties)), (ties[:, 1], ties[:, 2])), (n, n))
    springs = (springs + springs.T).tocsr()
    # A spring's strength is the product of its two actors' shares.
    excess, share = np.maximum(precision - 1, 0), np.ones(n)
    for _ in range(_BALANCING_ROUNDS):
        share *= np.sqrt(np.minimum(excess / np.maximum(share * (springs @ share), 1e-9), 2))
    values, directions = softest_modes(target.network._index, ties, share / np.sqrt(precision))
    gains, first = (1 - _TRUST * values.clip(0, 1)) ** -0.5 - 1, target.slices[name].start
    tied = np.array([first, first + n * target.spec.axes])
    return replace(state, directions=directions, gains=gains, tied=tied)
