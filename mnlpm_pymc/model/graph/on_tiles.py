"""Let the gradient-based samplers of PyMC run the ties' likelihood on the kernels of ``fit``.

The log density of ``y`` is the plain graph, marked with the inputs that the tiles would need. PyMC
simplifies a graph before it takes its gradient, and then the sum of those terms gives way to the
kernels. Any other use only drops the mark, and so keeps each term, in double precision.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.compile import optdb
from pytensor.gradient import DisconnectedType
from pytensor.graph import Apply, Op
from pytensor.graph.rewriting.basic import GraphRewriter
from pytensor.link.numba.dispatch.basic import numba_njit, register_funcify_and_cache_key
from pytensor.tensor.math import Sum

from mnlpm_pymc.kernels.compiler.cache import DIGEST
from mnlpm_pymc.kernels.graph.calls import likelihood_at
from mnlpm_pymc.model.density.likelihood_plans import LikelihoodPlans
from mnlpm_pymc.model.parts.roles import Prior, Variables
from mnlpm_pymc.model.parts.terms.sociality import EFFECTS
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .ops import Differentiable
from .scope import Scope
from .tracing import as_draw, only_draw


def _table(by_role: list[Any], drifts: list[Any], n_layers: int) -> Any:
    """(axis, role, time, layer, actor) from ([layer,] actor, axis) and (time, actor, axis)."""
    rows = []
    for own, drift in zip(by_role, drifts, strict=True):
        own = own[None] if own.ndim == 3 else pt.stack([own] * n_layers)[None]
        rows.append(own if drift is None else own + drift[:, None])
    return (pt.stack(rows) if len(rows) > 1 else rows[0][None]).transpose(4, 0, 1, 2, 3)


def _actor_tables(values: Variables, spec: Specification, n_layers: int) -> dict[str, Any]:
    found = {}
    if spec.K:
        drifts = [values.get("eta_drift")] * len(spec.roles)
        table = _table([values[role] for role in spec.roles], drifts, n_layers)
        found["positions"] = (
            table * pt.exp(values["theta"])[:, None] if "theta" in values else table
        )
    if spec.sociality:
        names = EFFECTS[: len(spec.roles)]
        drifts = [values[f"{name}_drift"][..., None] if spec.moments else None for name in names]
        found["effects"] = _table([values[name][..., None] for name in names], drifts, n_layers)
    return found


def tile_inputs(scope: Scope, spec: Specification) -> tuple[Any, LikelihoodPlans]:
    """The point of ``likelihood_plans.py`` as a tensor, and the plans that take it."""
    network: MultilayerNetwork = scope.network
    draw = {
        name: as_draw(own, np.full(scope.shape_of(name), 0.5)) for name, own in scope.values.items()
    }
    inputs = _actor_tables(scope.values, spec, network.n_layers)
    cells = len(spec.roles) * network.n_times * network.n_layers * network.n_actors
    sizes = {name: cells * (spec.K if name == "positions" else 1) for name in inputs}
    for part in (part for part in spec.tile_parts if isinstance(part, Prior)):
        for name, field in part.held(draw).items():
            if field.size and (part.holds_blocks or name in part.held_sums):
                inputs[name], sizes[name] = only_draw(field), field.size
    point = pt.concatenate([own.astype("float64").ravel() for own in inputs.values()])
    return pt.specify_shape(point, sum(sizes.values())), LikelihoodPlans(network, spec, sizes)


class _OfPlans(Differentiable):
    __props__ = ("plans",)

    def __init__(self, plans: LikelihoodPlans) -> None:
        self.plans = plans

    def __str__(self) -> str:
        return type(self).__name__


class TiesOnTiles(_OfPlans):
    """The log-likelihood (1,) at a point, and its gradient."""

    def make_node(self, point: Any) -> Any:
        return Apply(self, [point], [pt.tensor(dtype="float64", shape=(1,)), point.type()])

    def perform(self, node: Any, inputs: Sequence[Any], outputs: Sequence[list[Any]]) -> None:
        outputs[0][0], outputs[1][0] = likelihood_at(np.array(inputs[0]), self.plans.slot)

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Any]:
        if not isinstance(cotangents[1].type, DisconnectedType):
            raise NotImplementedError("The kernels have no second derivative. Use model.d2logp().")
        return [cotangents[0] * outputs[1]]


@register_funcify_and_cache_key(TiesOnTiles)
def _numba_ties(op: TiesOnTiles, **kwargs: Any) -> tuple[Any, str]:
    slot = op.plans.slot

    def call(point: Any) -> Any:
        return likelihood_at(np.ascontiguousarray(point), slot)

    compiled = numba_njit(call)
    compiled.plans = op.plans  # which must outlive it
    return compiled, f"TiesOnTiles{slot}of{DIGEST}"


class Marked(_OfPlans):
    """The plain log density's terms, unchanged. Their sum equals ``TiesOnTiles`` at the point."""

    view_map = {0: [0]}

    def make_node(self, terms: Any, point: Any) -> Any:
        return Apply(self, [terms, point], [terms.type()])

    def perform(self, node: Any, inputs: Sequence[Any], outputs: Sequence[list[Any]]) -> None:
        outputs[0][0] = inputs[0]

    def connection_pattern(self, node: Any) -> list[list[bool]]:
        return [[True], [False]]

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Any]:
        return [cotangents[0], DisconnectedType()()]


def _marked(fgraph: Any) -> list[Any]:
    return [node for node in fgraph.apply_nodes if isinstance(node.op, Marked)]


def _is_total(node: Any) -> bool:
    op: Op = node.op
    return isinstance(op, Sum) and not node.outputs[0].ndim


class _UseTiles(GraphRewriter):
    def apply(self, fgraph: Any) -> None:
        for node in _marked(fgraph):
            (terms,), total = node.outputs, TiesOnTiles(node.op.plans)(node.inputs[1])[0][0]
            users = [user for user, _ in fgraph.clients.get(terms, ()) if _is_total(user)]
            for old in [user.outputs[0] for user in users] if terms.ndim else [terms]:
                fgraph.replace(old, total, reason="mnlpm_use_tiles")


class _DropMarks(GraphRewriter):
    def apply(self, fgraph: Any) -> None:
        for node in _marked(fgraph):
            fgraph.replace(node.outputs[0], node.inputs[0], reason="mnlpm_drop_marks")


optdb.register(
    "mnlpm_drop_marks", _DropMarks(), "fast_run", "fast_compile", "minimum_compile", position=-1
)
optdb["canonicalize"].register("mnlpm_use_tiles", _UseTiles())
