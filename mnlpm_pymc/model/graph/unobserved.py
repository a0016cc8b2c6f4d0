"""The chances of unobserved ties, in the graph."""

from typing import Any

import numpy as np
import pytensor.tensor as pt

from mnlpm_pymc.kernels.compiler.jit import Integers
from mnlpm_pymc.model.likelihood.arithmetic import tensors
from mnlpm_pymc.model.likelihood.combined import NetworkLikelihood
from mnlpm_pymc.model.likelihood.dependent import DependentTies
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.dyads import second_arcs, upper, whole_pairs

from .cells import GraphCells
from .dependent_ties import conditional_chances
from .scope import Scope


def _predictor(scope: Scope, spec: Specification, dyads: Integers) -> Any:
    """Of rows (..., 3). It is worked out for their pairs alone, unless some term needs all."""
    index, rows = scope.network._index, dyads.reshape(-1, 3)
    ends = index.timeless(rows)[:, 1:]
    wanted = index.pairs.place(*(np.vstack([ends, ends[:, ::-1]]) if index.directed else ends).T)
    chosen = np.arange(len(index.pairs)) if spec.memory or spec.own_term else np.unique(wanted)
    column = index.time_of(rows) * len(chosen) + np.searchsorted(chosen, wanted[: len(rows)])
    table = spec.predictor(scope.values, GraphCells.of(index, chosen))
    return table[rows[:, 0].reshape(dyads.shape[:-1]), column.reshape(dyads.shape[:-1])]


def tie_chances(scope: Scope, spec: Specification, dyads: Integers) -> Any:
    """For unobserved dyads (n, 3) of one layer, the chance of a value above 0.

    A binary one is conditional on the observed ties of its pair, and is before any cap.
    """
    network, layer = scope.network, dyads[0, 0]
    index, once = network._index, spec.undirected_layers
    dyads = upper(dyads) if layer in once else dyads
    for family in (own for own in spec.valued_parts if layer in own.layers):
        given = scope.values, dyads[:, 0], _predictor(scope, spec, dyads), pt.zeros(len(dyads))
        return -pt.expm1(family.at(index, dyads).log_density(*given, tensors()))
    if not spec.coupled:
        return spec.link_function.chance(_predictor(scope, spec, dyads), tensors())
    table = whole_pairs(upper(dyads)[:, 1:], index.n_layers, len(spec.roles))
    counts = np.isin(table[..., 0], spec.layers_of("binary", index.n_layers))
    counts &= ~second_arcs(table.reshape(-1, 3), once).reshape(counts.shape)
    ties = NetworkLikelihood(network, spec).binary
    assert isinstance(ties, DependentTies)
    return conditional_chances(
        table,
        np.where(counts, index.values(table), np.nan),
        (table == dyads).all(axis=-1),
        _predictor(scope, spec, table),
        spec.coupling(scope.values, index.n_layers),
        ties.choices,
        scope.values,
        ties.reports_in_graph(scope.values, table, np.nonzero(counts)),
    )
