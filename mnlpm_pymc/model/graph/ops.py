"""PyTensor Ops over the compiled kernels: distances, log probit, counts' chances and drifts."""

import importlib
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.compile import optdb
from pytensor.gradient import DisconnectedType
from pytensor.graph import Apply, Op
from pytensor.graph.rewriting.basic import GraphRewriter
from pytensor.link.numba.dispatch.basic import numba_njit, register_funcify_default_op_cache_key

from mnlpm_pymc.kernels.compiler.cache import DIGEST
from mnlpm_pymc.kernels.functions.negative_binomial import chances_below
from mnlpm_pymc.kernels.functions.probit import log_probit
from mnlpm_pymc.kernels.functions.walks import drift_backwards, drift_of
from mnlpm_pymc.kernels.pairwise import pairwise_distances, pairwise_gradient

# PyTensor caches whole compiled graphs, kernels included, so its key must follow their source.
VERSION = int(DIGEST, 16)


class Differentiable(Op):
    def L_op(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Any]:
        """PyTensor 2's name for ``pullback``."""
        return self.pullback(inputs, outputs, cotangents)

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Any]:
        raise NotImplementedError(f"{self} has no gradient: distances have first derivatives only.")


class KernelOp(Differentiable):
    """An Op whose work is one kernel on contiguous arrays."""

    __props__ = ()
    kernel: Callable[..., Any]

    def perform(self, node: Any, inputs: Sequence[Any], outputs: Sequence[list[Any]]) -> None:
        results = self.kernel(*map(np.ascontiguousarray, inputs))
        for slot, value in zip(outputs, results if len(outputs) > 1 else [results], strict=True):
            slot[0] = value


class LogProbit(KernelOp):
    """``log Phi(x)`` and its derivative, for a vector."""

    kernel = staticmethod(log_probit)

    def make_node(self, x: Any) -> Any:
        x = pt.as_tensor(x, ndim=1).astype("float64")
        return Apply(self, [x], [x.type(), x.type()])

    def infer_shape(self, *args: Any) -> list[Any]:
        return [args[-1][0]] * 2

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Any]:
        slope = outputs[1]
        pairs = zip(cotangents, (slope, -slope * (inputs[0] + slope)), strict=True)
        parts = [g * d for g, d in pairs if not isinstance(g.type, DisconnectedType)]
        return [sum(parts[1:], parts[0])]


class CountBelow(KernelOp):
    """A negative binomial's ``P(Y < y)`` from vectors (y, shape, t), and its two derivatives."""

    kernel = staticmethod(chances_below)

    def make_node(self, *vectors: Any) -> Any:
        inputs = [pt.as_tensor(own, ndim=1).astype("float64") for own in vectors]
        return Apply(self, inputs, [inputs[2].type() for _ in range(3)])

    def infer_shape(self, *args: Any) -> list[Any]:
        return [args[-1][0]] * 3

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Any]:
        return [pt.zeros_like(inputs[0]), *(cotangents[0] * slope for slope in outputs[1:])]


class PairwiseDistance(KernelOp):
    """Distances (layer, pair) from positions (role, layer, actor, latent) and their cells."""

    kernel = staticmethod(pairwise_distances)

    def make_node(self, positions: Any, cells: Any) -> Any:
        positions, cells = pt.as_tensor(positions).astype("float64"), pt.as_tensor(cells)
        return Apply(self, [positions, cells], [pt.tensor(dtype="float64", shape=cells.type.shape)])

    def infer_shape(self, *args: Any) -> list[Any]:
        return [args[-1][1]]

    def connection_pattern(self, node: Any) -> list[list[bool]]:
        return [[True], [False]]

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Any]:
        return [PairwiseGradient()(*inputs, outputs[0], cotangents[0]), DisconnectedType()()]


class PairwiseGradient(KernelOp):
    """The gradient of :class:`PairwiseDistance`."""

    kernel = staticmethod(pairwise_gradient)

    def make_node(self, positions: Any, cells: Any, distance: Any, slope: Any) -> Any:
        return Apply(
            self, [positions, cells, distance, slope.astype("float64")], [positions.type()]
        )

    def infer_shape(self, *args: Any) -> list[Any]:
        return [args[-1][0]]


class Drift(KernelOp):
    """A walk's drift (time, series), from the sampler's coordinates and the two constant rows."""

    kernel = staticmethod(drift_of)

    def make_node(self, *inputs: Any) -> Any:
        return Apply(self, [*map(pt.as_tensor, inputs)], [inputs[0].type()])

    def connection_pattern(self, node: Any) -> list[list[bool]]:
        return [[True], [True], [False], [False]]

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Any]:
        return [*DriftGradient()(*inputs, cotangents[0]), *[DisconnectedType()()] * 2]


class DriftGradient(KernelOp):
    kernel = staticmethod(drift_backwards)

    def make_node(self, *inputs: Any) -> Any:
        return Apply(self, list(inputs), [inputs[0].type(), inputs[1].type()])


@register_funcify_default_op_cache_key(Drift)
def _numba_drift(op: Any, **kwargs: Any) -> tuple[Any, int]:
    def call(z: Any, dynamics: Any, gaps: Any, known: Any) -> Any:
        return drift_of(z.copy(), dynamics.copy(), gaps.copy(), known.copy())

    return numba_njit(call), VERSION


@register_funcify_default_op_cache_key(DriftGradient)
def _numba_drift_gradient(op: Any, **kwargs: Any) -> tuple[Any, int]:
    def call(z: Any, dynamics: Any, gaps: Any, known: Any, slope: Any) -> Any:
        return drift_backwards(z.copy(), dynamics.copy(), gaps.copy(), known.copy(), slope.copy())

    return numba_njit(call), VERSION


@register_funcify_default_op_cache_key(LogProbit)
def _numba_log_probit(op: Any, **kwargs: Any) -> tuple[Any, int]:
    def call(x: Any) -> Any:
        return log_probit(np.ascontiguousarray(x))

    return numba_njit(call), VERSION


@register_funcify_default_op_cache_key(CountBelow)
def _numba_count_below(op: Any, **kwargs: Any) -> tuple[Any, int]:
    def call(y: Any, shape: Any, t: Any) -> Any:
        return chances_below(y.copy(), shape.copy(), t.copy())

    return numba_njit(call), VERSION


@register_funcify_default_op_cache_key(PairwiseDistance)
def _numba_distance(op: Any, **kwargs: Any) -> tuple[Any, int]:
    def call(positions: Any, cells: Any) -> Any:
        return pairwise_distances(np.ascontiguousarray(positions), cells)

    return numba_njit(call), VERSION


@register_funcify_default_op_cache_key(PairwiseGradient)
def _numba_gradient(op: Any, **kwargs: Any) -> tuple[Any, int]:
    def call(positions: Any, cells: Any, distance: Any, slope: Any) -> Any:
        return pairwise_gradient(
            np.ascontiguousarray(positions), cells, distance, np.ascontiguousarray(slope)
        )

    return numba_njit(call), VERSION


class _LoadJaxVersions(GraphRewriter):
    """Register the Ops with JAX when a graph is first compiled for it, so JAX is imported late."""

    def apply(self, fgraph: Any) -> None:
        importlib.import_module(f"{__package__}.jax_ops")


optdb.register("mnlpm_load_jax_versions", _LoadJaxVersions(), "jax", position=100)


def log_phi(x: Any) -> Any:
    """``log Phi(x)`` for a tensor of any shape."""
    x = pt.as_tensor(x)
    return LogProbit()(x)[0] if x.ndim == 1 else LogProbit()(x.ravel())[0].reshape(x.shape)
