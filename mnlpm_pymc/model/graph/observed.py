"""The PyMC variable of the ties."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.graph import Apply, Constant, Op, Variable
from pytensor.graph.traversal import ancestors

from mnlpm_pymc.kernels.compiler.jit import Integers
from mnlpm_pymc.model.density.likelihood_plans import LikelihoodPlans
from mnlpm_pymc.model.lazy_draws import LazyDraws
from mnlpm_pymc.model.likelihood.arithmetic import tensors
from mnlpm_pymc.model.likelihood.combined import NetworkLikelihood
from mnlpm_pymc.model.likelihood.interface import GraphForm
from mnlpm_pymc.model.likelihood.link import PROBIT
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.contents import Contents
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .on_tiles import Marked, tile_inputs
from .pymc_internals import needs_plain_graph, needs_pointwise_terms, observe_once
from .scope import Scope


class Conditionals(Op):
    """Each dyad's log density given the others, from their values and the variables ``names``."""

    def __init__(self, network: MultilayerNetwork, spec: Specification, names: list[str]) -> None:
        self._network, self._spec, self._names = network, spec, names
        self._dyads, self._y = network._index.observed(spec.undirected_layers)
        self._likelihood = NetworkLikelihood(network, spec)

    def make_node(self, *inputs: Any) -> Any:
        return Apply(self, list(inputs), [pt.tensor(dtype="float64", shape=self._y.shape)])

    def perform(self, node: Any, inputs: Sequence[Any], outputs: Sequence[list[Any]]) -> None:
        if not np.array_equal(inputs[0], self._y):  # as after pm.observe
            network, self._y = self._network, np.array(inputs[0])
            other = Contents.of_rows(
                network._frame, self._dyads, self._y, network._index.unobserved
            )
            self._likelihood = NetworkLikelihood(network._holding(other), self._spec)
        draw = LazyDraws.of_one(dict(zip(self._names, inputs[1:], strict=True)))
        outputs[0][0] = terms = np.empty(len(self._dyads))
        for places, values in self._likelihood.log_likelihoods(draw, self._dyads):
            terms[places] = values[0]


@dataclass(frozen=True, eq=False)
class _Tiled:
    """What lets the kernels stand in for the log density of the values ``y``."""

    plans: LikelihoodPlans
    y: Any

    def mark(self, terms: Any, value: Any, point: Any) -> Any:
        is_data = isinstance(value, Constant) and np.array_equal(value.data, self.y)
        if not is_data or point.ndim > 1 or needs_plain_graph():
            return terms
        return Marked(self.plans)(terms, point)


def _probit_ties(predictor: Any, point: Any, tiled: _Tiled, **data: Any) -> Any:
    """Bernoulli with ``p = Phi(predictor)``, whose log density is exact in the tails."""

    def dist(x: Any, point: Any, size: Any) -> Any:
        return pm.Bernoulli.dist(p=PROBIT.chance(x, tensors()), size=size)

    def logp(value: Any, x: Any, point: Any) -> Any:
        return tiled.mark(PROBIT.log_chance((2.0 * value - 1.0) * x, tensors()), value, point)

    kind = {"dtype": "int64", "class_name": "ProbitBernoulli"}
    return pm.CustomDist("y", predictor, point, dist=dist, logp=logp, **kind, **data)


def _other_ties(
    forms: list[tuple[Integers, GraphForm]],
    point: Any,
    tiled: _Tiled,
    joint: tuple[Conditionals, list[Any]] | None,
    **data: Any,
) -> Any:
    """From each likelihood's places and form. If ties are ``joint``, the density is one total."""
    parameters = [pt.as_tensor(own) for _, form in forms for own in form.parameters]
    ends = np.cumsum([len(form.parameters) for _, form in forms]).tolist()
    shares = [slice(start, stop) for start, stop in zip([0, *ends], ends, strict=False)]
    parameters += [*(joint[1] if joint else ()), point]

    def logp(value: Any, length: Any, *given: Any) -> Any:
        if joint and needs_pointwise_terms():
            return joint[0](value, *given[ends[-1] : -1])
        found = [
            (places, form.logp(value[places] if len(forms) > 1 else value, *given[own]))
            for (places, form), own in zip(forms, shares, strict=True)
        ]
        if joint:
            return tiled.mark(sum(terms.sum() for _, terms in found), value, given[-1])
        order = np.argsort(np.concatenate([places for places, _ in found]))
        return tiled.mark(pt.concatenate([terms for _, terms in found])[order], value, given[-1])

    def random(length: Any, *given: Any, rng: Any, size: Any) -> Any:
        both = zip(given, parameters, strict=True)
        core = [x.reshape(x.shape[x.ndim - own.ndim :]) for x, own in both]
        out = np.empty(len(tiled.y), tiled.y.dtype)
        for (places, form), own in zip(forms, shares, strict=True):
            out[places] = form.random(rng, *core[own])
        return out

    dims = (",".join(f"p{n}x{k}" for k in range(own.ndim)) for n, own in enumerate(parameters))
    return pm.CustomDist(
        "y",
        np.zeros(len(tiled.y)),  # gives the result its length
        *parameters,
        logp=logp,
        random=random,
        support_point=lambda rv, *others: pt.zeros_like(rv),
        signature=f"(d),({'),('.join(dims)})->(d)",
        class_name="JointTies" if joint else "ValuedTies",
        dtype=tiled.y.dtype.name,
        **data,
    )


def observed_ties(scope: Scope, spec: Specification, listed: Any, predictor: Any) -> Any:
    """Add ``y``, given the predictor of the ``listed`` dyads and that of the observed ones."""
    network = scope.network
    dyads, y = network._index.observed(spec.undirected_layers)
    (point, plans), data = tile_inputs(scope, spec), {"dims": scope.model.name_for("dyad")}
    observe_once()
    if not (spec.coupled or spec.families or spec.link == "logit"):
        return _probit_ties(predictor, point, _Tiled(plans, y), observed=y, **data)
    forms = [
        (places, likelihood.in_graph(scope.values, dyads[places], listed))
        for likelihood, places in NetworkLikelihood(network, spec).split(dyads)
    ]
    joint = None
    if spec.dependent:
        read = set(
            ancestors(
                [own for _, form in forms for own in form.parameters if isinstance(own, Variable)],
                scope.values.values(),
            )
        )
        parents = {name: own for name, own in scope.values.items() if own in read}
        joint = Conditionals(network, spec, list(parents)), list(parents.values())
    return _other_ties(forms, point, _Tiled(plans, y), joint, observed=y, **data)
