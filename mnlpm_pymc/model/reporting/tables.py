"""The evidence of the reports, as the kernels add it up.

A dyad's evidence is the log of how much likelier its answers are with a tie than without. It is a
sum of *ratios*, of which there is one for each kind of answer and respondent. Nearly every answer
of an end is a no, so that ratio stands once in the actor table, and the pair table has the rest.
"""

import numpy as np
from scipy import sparse

from mnlpm_pymc.kernels.compiler.jit import Integers
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.model.parts.roles import KernelFields

from .answers import AS_SOURCE, AS_TARGET, N_KINDS, NO, Answers


def _silence(answers: Answers, layer: int, role: int, actors: Integers) -> Integers:
    """The ratio of a no from each actor, as the source (role 0) or as the target."""
    is_target = answers.index.is_column[actors] if answers.index.n_rows else role
    questions = np.array([answers.question(layer, side) for side in (AS_SOURCE, AS_TARGET)])
    respondent = questions[1 * is_target] * len(answers.reporters) + actors
    return np.asarray(NO * answers.n_respondents + respondent)


def evidence_tables(answers: Answers, tiling: Tiling) -> KernelFields:
    index, actors = answers.index, np.arange(tiling.n_actors)
    of_ends = [j for j in answers.layers if not answers.has_informants(j)]
    silences = [np.empty((0, 4), np.int64)] + [
        np.column_stack(
            np.broadcast_arrays(
                role, time * tiling.n_layers + j, actors, _silence(answers, j, role, actors)
            )
        )
        for j in of_ends
        for role in range(tiling.roles)
        for time in range(tiling.n_times)
    ]
    dyads = index.observed()[0]
    dyads = dyads[np.isin(dyads[:, 0], answers.layers)]
    place, respondent, kind = answers.about(dyads)
    entries = [np.array([place, kind * answers.n_respondents + respondent, 1 + 0 * place])]
    ends = index.timeless(dyads)[:, 1:].T
    for j in of_ends:
        places = np.flatnonzero(dyads[:, 0] == j)
        for role, end in enumerate(ends[:, places]):
            entries.append(np.array([places, _silence(answers, j, role, end), 0 * places - 1]))
    place, ratio, weight = np.hstack(entries)
    rest = sparse.coo_array((weight, (place, ratio)), (len(dyads), N_KINDS * answers.n_respondents))
    rest.sum_duplicates()
    rest.eliminate_zeros()

    channel = np.full((tiling.n_times, tiling.n_layers), -1)
    channel[:, answers.layers] = np.arange(channel[:, answers.layers].size).reshape(
        len(channel), -1
    )
    where = channel[index.time_of(dyads), dyads[:, 0]], tiling.pair_slot(*ends)
    return {
        "evidence_channel": channel,
        "silences": np.vstack(silences),
        "exceptions": np.column_stack([*(own[rest.row] for own in where), rest.col, rest.data]),
    }
