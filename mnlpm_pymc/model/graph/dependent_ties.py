"""The distribution of ``likelihood/coupling.py`` in plain PyTensor."""

from dataclasses import replace
from typing import Any

import numpy as np
import pytensor.tensor as pt

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.kernels.predictions.conditionals import CLOSENESS_FLOOR
from mnlpm_pymc.model.likelihood.arithmetic import tensors
from mnlpm_pymc.model.likelihood.choices import Choices
from mnlpm_pymc.model.likelihood.coupling import Coupling, draw_pairs
from mnlpm_pymc.model.likelihood.interface import GraphForm
from mnlpm_pymc.model.parts.roles import Variables

_PARAMETERS = ("log_odds_ratio", "log_state_odds", "log_lift", "slope")


def _layer_sums(none: Any, tie: Any, log_odds_ratio: Any, n_arcs: int) -> Any:
    """The log of the total weight (state, layer, pair) of a layer's outcomes."""
    none = [none[..., arc, :] for arc in range(n_arcs)]
    tie = [tie[..., arc, :] for arc in range(n_arcs)]
    if n_arcs == 1:
        return pt.log(none[0] + tie[0])
    both = pt.exp(log_odds_ratio)[:, None] * tie[1]
    return pt.log(none[0] * (none[1] + tie[1]) + tie[0] * (none[1] + both))


def _passed(table: Integers, choices: Choices | None, variables: Variables) -> Any:
    """The chance (layer, appearance) that a sender passed over a would-be tie."""
    last = max(table[..., 1:].max(), choices.actor.max(initial=0) if choices else 0)
    passed = pt.zeros((len(table), int(last) + 1))
    if choices and "choice_cutoff" in variables:
        shares = choices.passed(variables["choice_cutoff"])
        return pt.set_subtensor(passed[choices.layer, choices.actor], shares)
    return passed


def _by_pair(table: Integers, y: Any, seen: Any, x: Any, passed: Any, coupling: Coupling) -> Any:
    """The log probability (pair,) of the ties ``y`` in the cells that were ``seen``."""
    lifted, link, ratio = coupling.lifted, coupling.link, coupling.log_odds_ratio
    tie, none = link.chance(x, tensors()), link.chance(-x, tensors())
    closeness = pt.dot(coupling.gate_share, tie.mean(axis=1)) + CLOSENESS_FLOOR
    log_gate = coupling.slope * pt.log(closeness)
    tie = tie * pt.exp(lifted[..., None] * (coupling.log_lift[:, None, None] - log_gate))
    if_tie = 1 - seen * (1 - y) * (1 - passed[table[..., 0], table[..., 1]])
    given = _layer_sums(none * (1 - y), tie * if_tie, ratio, table.shape[1])
    free = _layer_sums(none, tie, ratio, table.shape[1])
    prior = coupling.log_state_odds[:, None] + (np.arange(len(lifted)) > 0)[:, None] * log_gate
    joint = prior + (given - free).sum(axis=1)
    return pt.logsumexp(joint, axis=0) - pt.logsumexp(prior, axis=0)


def conditional_chances(
    table: Integers,
    ties: Floats,
    asked: Any,
    predictor: Any,
    coupling: Coupling,
    choices: Choices | None,
    variables: Variables,
) -> Any:
    """That of a would-be tie in each pair's ``asked`` cell, given its ``ties`` that are not NaN."""
    y, seen, passed = np.nan_to_num(ties), ~np.isnan(ties), _passed(table, choices, variables)
    with_it, as_seen = (
        _by_pair(table, own, 1.0 * seen, predictor, passed, coupling) for own in (y + asked, y)
    )
    return pt.exp(with_it - as_seen)


def dependent_ties(
    table: Integers,
    cells: tuple[Integers, ...],
    predictor: Any,
    coupling: Coupling,
    choices: Choices | None,
    variables: Variables,
) -> GraphForm:
    """The ties at ``cells`` of the whole pairs ``table`` (layer, arc, pair, 3), as one total."""
    shape, (layer, source, _) = table.shape[:3], table[cells].T
    seen = np.zeros(shape)
    seen[cells] = 1

    def logp(value: Any, x: Any, passed: Any, *parameters: Any) -> Any:
        y = pt.inc_subtensor(pt.zeros(shape)[cells], value)
        given = replace(coupling, **dict(zip(_PARAMETERS, parameters, strict=True)))
        return _by_pair(table, y, seen, x, passed, given).sum()

    def random(rng: Any, x: Any, passed: Any, *parameters: Any) -> Any:
        one_draw = {name: value[None] for name, value in zip(_PARAMETERS, parameters, strict=True)}
        y = draw_pairs(x[None], replace(coupling, **one_draw), rng)[0][cells]
        if choices:
            y[y] = choices.keep(0, layer[y], source[y], rng)
        return y

    parameters = [getattr(coupling, name) for name in _PARAMETERS]
    return GraphForm([predictor, _passed(table, choices, variables), *parameters], logp, random)
