"""The earlier actors near whom each new actor is to be found."""

from typing import Any

import numpy as np
from scipy import sparse

from mnlpm_pymc.kernels.compiler.jit import Integers
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.network.views.strong_ties import strong_ties

_LONGEST_WALK = 4


def _row_shares(matrix: Any) -> Any:
    totals = matrix.sum(axis=1)
    return sparse.diags_array(1 / np.where(totals > 0, totals, 1)) @ matrix


def partner_weights(network: MultilayerNetwork, new: Integers) -> Any:
    """Sparse (new actor, actor): where a short walk along the ties first meets an earlier actor.

    A row sums to 1, or to 0 if no walk does.
    """
    n, (_, source, target) = network.n_actors, strong_ties(network).T
    ties = sparse.csr_array((np.ones(len(source)), (source, target)), (n, n))
    step = _row_shares((ties + ties.T)[new]).tocsr()
    is_earlier = ~np.isin(np.arange(n), new)
    reached = direct = step @ sparse.diags_array(is_earlier.astype(float))
    for _ in range(_LONGEST_WALK - 1):
        reached = direct + step[:, new] @ reached
    return sparse.csr_array(_row_shares(reached))
