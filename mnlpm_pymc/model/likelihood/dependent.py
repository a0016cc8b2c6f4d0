"""The distribution of ``coupling.py`` in PyTensor."""

from dataclasses import replace
from typing import Any

import numpy as np
import pytensor.tensor as pt

from mnlpm_pymc.kernels.compiler.jit import Integers
from mnlpm_pymc.kernels.predictions.conditionals import CLOSENESS_FLOOR
from mnlpm_pymc.model.dyads import distinct_pairs, dyad_index, span
from mnlpm_pymc.model.graph.observed import Piece
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .arithmetic import tensors
from .choices import Choices
from .coupling import Coupling, draw_pairs, pair_dyads

_PARAMETERS = ("log_odds_ratio", "log_state_odds", "log_lift", "slope")


def _layer_sums(none: Any, tie: Any, log_odds_ratio: Any, roles: int) -> Any:
    """The log of the total weight (state, layer, pair) of a layer's outcomes."""
    none, tie = ([each[..., arc, :] for arc in range(roles)] for each in (none, tie))
    if roles == 1:
        return pt.log(none[0] + tie[0])
    both = pt.exp(log_odds_ratio)[:, None] * tie[1]
    return pt.log(none[0] * (none[1] + tie[1]) + tie[0] * (none[1] + both))


def joint_ties(
    network: MultilayerNetwork,
    predictor: Any,
    coupling: Coupling,
    dyads: Integers,
    caps: Any,
    cutoff: Any,
) -> Piece:
    """The ties at ``dyads``, from the flat ``predictor`` of all. The log density is one total."""
    lifted, logistic, n = coupling.lifted, coupling.logistic, span(network)
    _, J, roles = lifted.shape
    layer, source, target = dyads.T
    pairs, pair = distinct_pairs(dyads, n)
    table = pair_dyads(pairs[:, 0], pairs[:, 1], J, roles)
    shape, at = table.shape[:3], (layer, (source > target).astype(np.int64), pair)
    seen, passed = np.zeros(shape), pt.zeros((J, n))
    seen[at] = 1
    choices = Choices(network, caps) if caps else None
    if choices and cutoff is not None:
        passed = pt.set_subtensor(passed[choices.layer, choices.actor], choices.passed(cutoff))

    def logp(value: Any, x: Any, passed: Any, *parameters: Any) -> Any:
        log_odds_ratio, log_state_odds, log_lift, slope = parameters
        y = pt.inc_subtensor(pt.zeros(shape)[at], value)
        link = pt.sigmoid if logistic else tensors().phi
        tie, none = link(x), link(-x)
        log_gate = slope * pt.log(pt.dot(coupling.gate_share, tie.mean(axis=1)) + CLOSENESS_FLOOR)
        tie = tie * pt.exp(lifted[..., None] * (log_lift[:, None, None] - log_gate))
        if_tie = 1 - seen * (1 - y) * (1 - passed[table[..., 0], table[..., 1]])
        given = _layer_sums(none * (1 - y), tie * if_tie, log_odds_ratio, roles)
        free = _layer_sums(none, tie, log_odds_ratio, roles)
        prior = log_state_odds[:, None] + (np.arange(len(lifted)) > 0)[:, None] * log_gate
        joint = prior + (given - free).sum(axis=1)
        return (pt.logsumexp(joint, axis=0) - pt.logsumexp(prior, axis=0)).sum()

    def random(rng: Any, x: Any, passed: Any, *parameters: Any) -> Any:
        drawn = replace(
            coupling, **{n: p[None] for n, p in zip(_PARAMETERS, parameters, strict=True)}
        )
        y = draw_pairs(x[None], drawn, rng)[0][at]
        if choices:
            y[y] = choices.keep(0, layer[y], source[y], rng)
        return y

    x = predictor[dyad_index(network, table.reshape(-1, 3)).reshape(shape)]
    return Piece([x, passed, *(getattr(coupling, name) for name in _PARAMETERS)], logp, random)
