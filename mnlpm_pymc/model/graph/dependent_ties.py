"""The distribution of ``likelihood/coupling.py`` in plain PyTensor."""

from collections.abc import Callable
from dataclasses import dataclass, replace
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


@dataclass(frozen=True)
class Reports:
    """Of the ``cells`` (layer, arc, pair) that are known only through them.

    ``answered(*parameters)`` gives the log probability of each cell's answers without a true tie
    and with one, and ``as_seen(rng, ties, *parameters)`` whether anybody would report each tie.
    """

    cells: Any
    parameters: list[Any]
    answered: Callable[..., list[Any]]
    as_seen: Callable[..., Any]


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


def _evidence(table: Integers, y: Any, seen: Any, passed: Any) -> tuple[Any, Any]:
    """The chance of ``y`` in the cells that were ``seen``, without a would-be tie and with one."""
    return 1 - y, 1 - seen * (1 - y) * (1 - passed[table[..., 0], table[..., 1]])


def _by_pair(if_none: Any, if_tie: Any, x: Any, coupling: Coupling) -> Any:
    """The log probability (pair,) of what was seen."""
    n_arcs = coupling.lifted.shape[2]
    lifted, link, ratio = coupling.lifted, coupling.link, coupling.log_odds_ratio
    tie, none = link.chance(x, tensors()), link.chance(-x, tensors())
    closeness = pt.dot(coupling.gate_share, tie.mean(axis=1)) + CLOSENESS_FLOOR
    log_gate = coupling.slope * pt.log(closeness)
    tie = tie * pt.exp(lifted[..., None] * (coupling.log_lift[:, None, None] - log_gate))
    given = _layer_sums(none * if_none, tie * if_tie, ratio, n_arcs)
    free = _layer_sums(none, tie, ratio, n_arcs)
    prior = coupling.log_state_odds[:, None] + (np.arange(len(lifted)) > 0)[:, None] * log_gate
    joint = prior + (given - free).sum(axis=1)
    return pt.logsumexp(joint, axis=0) - pt.logsumexp(prior, axis=0)


def _of_all_seen(
    table: Integers, y: Any, seen: Any, x: Any, passed: Any, coupling: Coupling, answers: Any
) -> Any:
    """The same, from the ties ``y`` and any ``answers``, as ``Reports.answered`` gives them."""
    if_none, if_tie = _evidence(table, y, seen, passed)
    if answers is None:
        return _by_pair(if_none, if_tie, x, coupling)
    top = pt.maximum(*answers)
    evidence = if_none * pt.exp(answers[0] - top), if_tie * pt.exp(answers[1] - top)
    return _by_pair(*evidence, x, coupling) + top.sum(axis=(0, 1))


def conditional_chances(
    table: Integers,
    ties: Floats,
    asked: Any,
    predictor: Any,
    coupling: Coupling,
    choices: Choices | None,
    variables: Variables,
    reports: Reports | None = None,
) -> Any:
    """That of a would-be tie in each pair's ``asked`` cell, given its ``ties`` that are not NaN."""
    ties = np.where(reports.cells, np.nan, ties) if reports else ties
    y, seen, passed = np.nan_to_num(ties), ~np.isnan(ties), _passed(table, choices, variables)
    answers = reports.answered(*reports.parameters) if reports else None
    with_it, as_seen = (
        _of_all_seen(table, own, 1.0 * seen, predictor, passed, coupling, answers)
        for own in (y + asked, y)
    )
    return pt.exp(with_it - as_seen)


def dependent_ties(
    table: Integers,
    cells: tuple[Integers, ...],
    predictor: Any,
    coupling: Coupling,
    choices: Choices | None,
    variables: Variables,
    reports: Reports | None = None,
) -> GraphForm:
    """The ties at ``cells`` of the whole pairs ``table`` (layer, arc, pair, 3), as one total."""
    shape, (layer, source, _), n = table.shape[:3], table[cells].T, len(_PARAMETERS)
    seen = np.zeros(shape)
    seen[cells] = 1
    if reports:
        seen[reports.cells] = 0

    def logp(value: Any, x: Any, passed: Any, *parameters: Any) -> Any:
        y = pt.inc_subtensor(pt.zeros(shape)[cells], value)
        given = replace(coupling, **dict(zip(_PARAMETERS, parameters[:n], strict=True)))
        answers = reports.answered(*parameters[n:]) if reports else None
        y = y * seen if reports else y
        return _of_all_seen(table, y, seen, x, passed, given, answers).sum()

    def random(rng: Any, x: Any, passed: Any, *parameters: Any) -> Any:
        one_draw = {name: own[None] for name, own in zip(_PARAMETERS, parameters[:n], strict=True)}
        y = draw_pairs(x[None], replace(coupling, **one_draw), rng)[0][cells]
        if choices:
            y[y] = choices.keep(0, layer[y], source[y], rng)
        return reports.as_seen(rng, y, *parameters[n:]) if reports else y

    parameters = [getattr(coupling, name) for name in _PARAMETERS]
    parameters += reports.parameters if reports else []
    return GraphForm([predictor, _passed(table, choices, variables), *parameters], logp, random)
