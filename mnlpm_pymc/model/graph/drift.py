"""The distribution of ``drifts.py`` in PyTensor: a drift sums to 0, and its changes are normal."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform

from mnlpm_pymc.model.drifts import summed

from .scope import Scope


def _changes(value: Any, axis: int) -> Any:
    value = pt.moveaxis(value, axis, 0)
    return value[1:] - value[:-1]


def _standardised(changes: Any, root: Any) -> Any:
    flat = changes.reshape((changes.shape[0], -1))
    return pt.linalg.solve_triangular(root, flat, lower=True, b_ndim=2).reshape(changes.shape)


def _log_volume(changes: Any, root: Any) -> Any:
    return changes[0].size * pt.log(pt.diagonal(root)).sum()


class Changes(Transform):
    """Sample the changes from wave to wave, (time - 1, ...), and if asked in standard units."""

    name = "changes"

    def __init__(self, axis: int, ndim_supp: int, standardised: bool) -> None:
        self.axis, self.ndim_supp, self.standardised = axis, ndim_supp, standardised

    def forward(self, value: Any, *inputs: Any) -> Any:
        changes = _changes(value, self.axis)
        return _standardised(changes, inputs[2]) if self.standardised else changes

    def backward(self, value: Any, *inputs: Any) -> Any:
        changes = pt.tensordot(inputs[2], value, 1) if self.standardised else value
        return summed(changes, self.axis, pt)

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        return _log_volume(value, inputs[2]) if self.standardised else pt.zeros(())


def add_drift(scope: Scope, name: str, axis: int, step: Any, covariance: Any) -> None:
    """``axis`` is that of time, and ``covariance`` that of the changes for a ``step`` of 1."""
    zeros = np.zeros(scope.shape_of(name))
    if zeros.shape[axis] == 1:
        scope.derived(name, pt.as_tensor(zeros))
        return

    def logp(value: Any, root: Any, zeros: Any) -> Any:
        changes = _changes(value, axis)
        standard = pm.logp(pm.Normal.dist(), _standardised(changes, root))
        return standard.sum() - _log_volume(changes, root)

    def random(root: Any, blank: Any, rng: Any = None, size: Any = None) -> Any:
        standard = rng.standard_normal(np.moveaxis(zeros, axis, 0)[1:].shape)
        return summed(np.tensordot(root.reshape(root.shape[-2:]), standard, 1), axis, np)

    dims = ",".join("abc"[: zeros.ndim])
    scope.add(
        pm.CustomDist,
        name,
        step * pt.linalg.cholesky(covariance),
        zeros,
        logp=logp,
        random=random,
        support_point=lambda rv, *others: pt.zeros_like(rv),
        signature=f"(t,t),({dims})->({dims})",
        class_name="Drift",
        default_transform=Changes(axis, zeros.ndim, scope.scale_free),
    )
