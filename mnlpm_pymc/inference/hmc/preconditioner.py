"""A low-rank preconditioner, for the directions in which tied actors move together.

An actor is held by its neighbours, but a whole group by little more than the prior. What each
actor's precision has over the prior's is shared out over its ties, as springs. The softest modes of
those springs may go faster.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.linalg import eigh

from mnlpm_pymc.inference.density.target import Target
from mnlpm_pymc.network.views.strong_ties import strong_ties

from .state import ChainState

_RANK, _TRUST, _BALANCING_ROUNDS = 10, 0.95, 20


def with_low_rank_preconditioner(target: Target, state: ChainState) -> ChainState:
    """``state`` with the preconditioner that its scales imply, if any block is held by the ties."""
    name = next((name for name, block in target.layout.items() if block.tied), None)
    if name is None:
        return state
    n, (_, source, other) = target.network.n_actors, strong_ties(target.network).T
    precision = target.blocks(state.scales[0])[name][0] ** -2
    springs = sparse.coo_array((np.ones(len(source)), (source, other)), (n, n))
    springs = (springs + springs.T).tocsr()
    # A spring's strength is the product of its two actors' shares.
    excess, share = np.maximum(precision - 1, 0), np.ones(n)
    for _ in range(_BALANCING_ROUNDS):
        share *= np.sqrt(np.minimum(excess / np.maximum(share * (springs @ share), 1e-9), 2))
    share /= np.sqrt(precision)
    coupling = share[:, None] * springs.toarray() * share
    values, vectors = eigh(coupling, subset_by_index=(max(n - _RANK, n // 2), n - 1))
    gains, first = (1 - _TRUST * values.clip(0, 1)) ** -0.5 - 1, target.slices[name].start
    tied = np.array([first, first + n * target.spec.axes])
    return replace(state, directions=vectors.T.copy(), gains=gains, tied=tied)
