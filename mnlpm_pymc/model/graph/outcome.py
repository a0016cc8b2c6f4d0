"""The regression of an outcome on attributes, on peers and on what the ties say of the actors."""

from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt

from mnlpm_pymc.model.outcomes.design import OUTCOME, Design
from mnlpm_pymc.model.outcomes.responses import Response
from mnlpm_pymc.model.specification import Specification

from .scope import Scope
from .unobserved import tie_chances

#: The prior of an intercept, in the response's units, and that of the log of its further parameter.
_INTERCEPT_SD, _EXTRA_MEAN, _EXTRA_SD = 2.0, -0.5, 1.0
#: Keeps the gradient finite where all actors are on one spot, as at the start of PyMC.
_TINY = 1e-14


def _data(values: Any) -> Any:
    """Numbers that stay out of the compiled code, which can then serve other data of this size."""
    values = np.asarray(values)
    return pytensor.shared(values, shape=values.shape)


def _lasting(scope: Scope, name: str, drift: str, layer: int | None) -> Any:
    """A variable of actors in one layer or overall, as a mean over the waves."""
    own, dims = scope.values[name], scope.dims_of(name)
    if "layer" in dims:
        own = own.mean(axis=0) if layer is None else own[layer]
    return own + scope.values[drift].mean(axis=0) if drift in scope.values else own


def _positions(scope: Scope, layer: int | None) -> Any:
    """(actor, axis), about their group's centre and with a mean square of 1.

    So no shift or stretch of the space changes the regression, and no turn changes its prior.
    """
    found = _lasting(scope, "eta" if layer is None else "u", "eta_drift", layer)
    codes = scope.network._index.group_codes
    if codes.any():
        sums = pt.inc_subtensor(pt.zeros((codes.max() + 1, found.shape[1]))[codes], found)
        found = found - (sums / np.bincount(codes)[:, None])[codes]
    else:
        found = found - found.mean(axis=0)
    return found / pt.sqrt((found**2).mean() + _TINY)


def _inputs(scope: Scope, spec: Specification, design: Design) -> dict[str, Any]:
    found = {name: _data(own) for name, own in design.inputs.items()}
    for name in design.effects:
        found[name] = _lasting(scope, name, f"{name}_drift", None)[design.actor]
    for name, (peers, mark) in design.peers.items():
        if len(peers.dyads):

            def tally(values: Any, row: Any = peers.row) -> Any:
                return pt.inc_subtensor(pt.zeros(len(design.actor))[row], values)

            found[name], found[mark] = peers.mean(tie_chances(scope, spec, peers.dyads), tally, pt)
    if design.uncertain:
        scope.derived("outcome_inputs", pt.stack([found[name] for name in design.uncertain]))
    return found


def _baseline(scope: Scope, priors: Any, response: Response, positions: Any) -> Any:
    """The intercept, and the share of the positions, for each actor."""
    stem, unit = response.stem, _data(response.unit)
    found = scope.normal(f"{stem}_intercept", _data(response.center), _INTERCEPT_SD * unit)
    if response.extra:
        scope.add("LogNormal", response.extra, _EXTRA_MEAN + pt.log(unit), _EXTRA_SD)
    if positions is None:
        return found + np.zeros(scope.network.n_actors)
    weights = scope.normal(f"{stem}_position", 0.0, priors.v_outcome_position * unit)
    share = (positions * weights).sum(axis=1)
    scope.derived(f"{stem}_position_sd", pt.sqrt((share**2).mean()))
    return found + share


def _observe(scope: Scope, response: Response, predictor: Any) -> None:
    rows = np.flatnonzero(response.known)
    family, arguments = response.distribution(predictor[_data(rows)], scope.values)
    y = response.y[rows].astype(response.dtype)
    scope.values[response.stem] = family(response.stem, **arguments, observed=_data(y))


def declare_outcome(scope: Scope, spec: Specification, priors: Any) -> None:
    """Add its variables to a scope that has those of the ties."""
    design, (response, *traits) = spec.outcome.design, spec.outcome.responses
    positions = _positions(scope, design.position.layer) if design.position else None
    inputs, unit = _inputs(scope, spec, design), _data(response.unit)
    predictor = _baseline(scope, priors, response, positions)[_data(design.actor)]
    if design.columns:
        mean, sd = map(_data, design.moments)
        beta = scope.normal(f"{OUTCOME}_beta", 0.0, priors.v_outcome_beta * unit / sd)
        table = pt.stack([own.values(inputs) for own in design.columns], axis=1)
        predictor += ((table - mean) * beta).sum(axis=1)
    for kind, (places, _) in design.intercepts.items():
        scale = priors.outcome_intercept_scale * unit
        spread = scope.add("HalfNormal", f"{OUTCOME}_{kind}_sd", scale)
        predictor += scope.effect(f"{OUTCOME}_{kind}_effect", 0.0, spread)[places]
    _observe(scope, response, scope.derived(f"{OUTCOME}_predictor", predictor))
    for trait in traits:
        _observe(scope, trait, _baseline(scope, priors, trait, positions))
