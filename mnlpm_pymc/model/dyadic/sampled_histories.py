"""The pairs' pasts for a sample of dyads, found without a look at every pair.

A pair that never had a tie or an unobserved dyad has a past that follows from when its two actors
were present. Actors who were present in the same layers and waves are a *cohort*.
"""

from typing import Any, NamedTuple

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Integers
from mnlpm_pymc.model.parts.roles import KernelFields
from mnlpm_pymc.network.attendance import Mask
from mnlpm_pymc.network.index.dyad_index import DyadIndex

from .history import History
from .pair_histories import in_vectors

#: With more cohorts, their pairs' pasts are too many to work out at every step.
MOST_COHORTS = 256


class SampledHistories(NamedTuple):
    """Each dyad's place in the first layer of ``recalled``, or 0 if it has the usual past.

    From the wave ``since``, the ``dyads`` (n, 2) have their ``places``. Any other has that of its
    actors' ``cohorts``, in ``cohort_places`` (cohort, cohort).
    """

    dyads: Integers
    since: Integers
    places: Integers
    cohorts: Integers
    cohort_places: Integers


def _distinct(masks: Mask) -> tuple[Mask, Integers]:
    """The distinct rows, and which of them each row is."""
    packed = np.ascontiguousarray(np.packbits(masks, axis=1))
    keys = packed.view(f"V{packed.shape[1]}").ravel()
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    return masks[first], which


def cohorts_of(index: DyadIndex) -> tuple[Mask, Integers]:
    """Each cohort's presence (cohort, layer and time), and each actor's cohort."""
    present = index.present.reshape(index.n_layers, index.n_times, -1).copy()
    present[:, -1] = True  # no wave looks back on the last
    return _distinct(present.reshape(-1, index.n_actors).T)


def pairs_with_a_past(index: DyadIndex) -> tuple[Integers, Integers]:
    """Each pair (n, 2) with a tie or an unobserved dyad, and the wave after its first."""
    rows = np.vstack([index.ties, index.unobserved])
    since = index.time_of(rows) + 1
    order = np.argsort(since, kind="stable")[: np.sum(since < index.n_times)]
    pairs = np.sort(index.timeless(rows[order])[:, 1:], axis=1)
    first = np.sort(np.unique(pairs @ [index.n_actors, 1], return_index=True)[1])
    return pairs[first], since[order[first]]


def lay_out_sampled(history: History, spec: Any) -> tuple[KernelFields, SampledHistories]:
    index = history.network._index
    J, T, roles = index.n_layers, index.n_times, 1 + index.directed
    presence, cohorts = cohorts_of(index)
    together, kind = _distinct((presence[:, None] & presence).reshape(-1, J * T))
    plain = np.where(together, 0.0, np.nan).reshape(-1, J, 1, T)
    plain = history.remembered(spec, np.arange(J)[:, None, None], plain).repeat(roles, axis=2)
    sizes = np.bincount(cohorts)
    usual = np.bincount(kind, np.outer(sizes, sizes).ravel()).argmax()

    pairs, since = pairs_with_a_past(index)
    arcs = np.stack([pairs, pairs[:, ::-1]][:roles], axis=1)
    table = np.empty((len(plain) + len(pairs), J, roles, T), np.float32)
    table[: len(plain)] = plain
    for j in range(J):
        table[len(plain) :, j] = history.values(spec, np.array(j), arcs[..., 0], arcs[..., 1], T)
    fields, places = in_vectors(plain[usual], table, np.pad(since, (len(plain), 0)))
    by_cohort = np.where(kind == usual, 0, places[0, kind]).reshape(len(presence), -1)
    own = arcs.reshape(-1, 2), since.repeat(roles), places[:, len(plain) :].T.ravel()
    return fields | {"n_roles": 1}, SampledHistories(*own, cohorts, by_cohort)
