"""The observed PyMC variable of a network that is more than independent probit ties."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from mnlpm_pymc.kernels.compiler.jit import Integers
from mnlpm_pymc.model.likelihood.arithmetic import tensors
from mnlpm_pymc.model.likelihood.valued import draw_values, log_densities
from mnlpm_pymc.model.parts.roles import Arrays
from mnlpm_pymc.model.specification import Specification

from .distributions import observe_once


@dataclass(frozen=True)
class Piece:
    """The distribution of some dyads.

    ``logp(value, *parameters)`` gives a term for each dyad or one total, and
    ``random(rng, *parameters)`` gives values.
    """

    parameters: list[Any]
    logp: Callable[..., Any]
    random: Callable[..., Any]


def independent_ties(spec: Specification, predictor: Any) -> Piece:
    return Piece(
        [predictor],
        lambda value, x: spec.log_chance((2.0 * value - 1.0) * x, tensors()),
        lambda rng, x: spec.noise(rng, x.shape) < x,
    )


def valued_ties(spec: Specification, values: Arrays, dyads: Integers, predictor: Any) -> Piece:
    names = [n for part in spec.valued_parts for n in part.parameters if n in values]
    names += ["zeta", *["reciprocity"] * spec.paired]

    def logp(value: Any, x: Any, *parameters: Any) -> Any:
        own, out = dict(zip(names, parameters, strict=True)), pt.zeros(len(dyads))
        for places, terms in log_densities(spec, own, dyads, x, value, tensors()):
            out = pt.inc_subtensor(out[places], terms)
        return out

    def random(rng: Any, x: Any, *parameters: Any) -> Any:
        own = {name: drawn[None] for name, drawn in zip(names, parameters, strict=True)}
        return draw_values(spec, own, dyads, x[None], rng)[0]

    return Piece([predictor, *(values[name] for name in names)], logp, random)


def observed_ties(
    name: str, pieces: list[tuple[Integers, Piece]], joint: bool, **kwargs: Any
) -> Any:
    """From pieces with their places. If ties are ``joint``, the log density is one total."""
    size = sum(len(places) for places, _ in pieces)
    parameters = [pt.as_tensor(own) for _, piece in pieces for own in piece.parameters]
    ends = np.cumsum([len(piece.parameters) for _, piece in pieces]).tolist()
    shares = [slice(start, stop) for start, stop in zip([0, *ends], ends, strict=False)]

    def logp(value: Any, length: Any, *given: Any) -> Any:
        found = [
            (places, piece.logp(value[places] if len(pieces) > 1 else value, *given[own]))
            for (places, piece), own in zip(pieces, shares, strict=True)
        ]
        if joint:
            return sum(terms.sum() for _, terms in found)
        order = np.argsort(np.concatenate([places for places, _ in found]))
        return pt.concatenate([terms for _, terms in found])[order]

    def random(length: Any, *given: Any, rng: Any, size: Any) -> Any:
        both = zip(given, parameters, strict=True)
        core = [x.reshape(x.shape[x.ndim - own.ndim :]) for x, own in both]
        out = np.empty(len(length.ravel()), kwargs["dtype"])
        for (places, piece), own in zip(pieces, shares, strict=True):
            out[places] = piece.random(rng, *core[own])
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
