"""The observed PyMC variable of a network that is more than independent probit ties."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from mnlpm_pymc.kernels.compiler.jit import Integers
from mnlpm_pymc.model.likelihood.interface import GraphForm

from .pymc_internals import observe_once


def observed_ties(
    name: str, forms: list[tuple[Integers, GraphForm]], joint: bool, **kwargs: Any
) -> Any:
    """From each likelihood's places and form. If ties are ``joint``, the density is one total."""
    size = sum(len(places) for places, _ in forms)
    parameters = [pt.as_tensor(own) for _, form in forms for own in form.parameters]
    ends = np.cumsum([len(form.parameters) for _, form in forms]).tolist()
    shares = [slice(start, stop) for start, stop in zip([0, *ends], ends, strict=False)]

    def logp(value: Any, length: Any, *given: Any) -> Any:
        found = [
            (places, form.logp(value[places] if len(forms) > 1 else value, *given[own]))
            for (places, form), own in zip(forms, shares, strict=True)
        ]
        if joint:
            return sum(terms.sum() for _, terms in found)
        order = np.argsort(np.concatenate([places for places, _ in found]))
        return pt.concatenate([terms for _, terms in found])[order]

    def random(length: Any, *given: Any, rng: Any, size: Any) -> Any:
        both = zip(given, parameters, strict=True)
        core = [x.reshape(x.shape[x.ndim - own.ndim :]) for x, own in both]
        out = np.empty(len(length.ravel()), kwargs["dtype"])
        for (places, form), own in zip(forms, shares, strict=True):
            out[places] = form.random(rng, *core[own])
        return out

    dims = (",".join(f"p{n}x{k}" for k in range(own.ndim)) for n, own in enumerate(parameters))
    observe_once()
    return pm.CustomDist(
        name,
        np.zeros(size),  # gives the result its length
        *parameters,
        logp=logp,
        random=random,
        support_point=lambda rv, *others: pt.zeros_like(rv),
        signature=f"(d),({'),('.join(dims)})->(d)",
        class_name="JointTies" if joint else "ValuedTies",
        **kwargs,
    )
