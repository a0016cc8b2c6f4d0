"""A PyTensor graph of a log density as a C function, which the sampler's kernels call."""

from collections.abc import Sequence
from typing import Any

import numba
import numpy as np
import pymc as pm
import pytensor.tensor as pt
from numba import types
from pymc.pytensorf import rewrite_pregrad
from pytensor.compile import SharedVariable
from pytensor.gradient import DisconnectedType
from pytensor.graph import Apply, graph_replace
from pytensor.graph.traversal import graph_inputs
from pytensor.link.numba.dispatch.basic import numba_njit, register_funcify_default_op_cache_key
from pytensor.tensor.type import TensorType

from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.kernels.graph.calls import density_at
from mnlpm_pymc.model.graph.ops import VERSION, KernelOp

from .pytensor_internals import optimised_once

_DOUBLES, _WORDS = types.CPointer(types.float64), types.CPointer(types.int64)


class MemberDensity(KernelOp):
    """``calls.density_at``. Only its first number, the log density, has a gradient."""

    kernel = staticmethod(density_at)

    def make_node(self, point: Any, words: Any) -> Any:
        return Apply(self, [point, words], [pt.tensor(dtype="float64", shape=(2,)), point.type()])

    def connection_pattern(self, node: Any) -> list[list[bool]]:
        return [[True, False], [False, False]]

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Any]:
        return [cotangents[0][0] * outputs[1], DisconnectedType()()]


@register_funcify_default_op_cache_key(MemberDensity)
def _numba_member_density(op: Any, **kwargs: Any) -> tuple[Any, int]:
    def call(point: Any, words: Any) -> Any:
        return density_at(np.ascontiguousarray(point), np.ascontiguousarray(words))

    return numba_njit(call), VERSION


def _with_data(outputs: Sequence[Any]) -> tuple[list[Any], Any, Floats]:
    """The outputs with one input in place of all shared variables, that input, and its value."""
    shared = [own for own in graph_inputs(outputs) if isinstance(own, SharedVariable)]
    if not all(isinstance(own.type, TensorType) for own in shared):
        raise ValueError(
            "The model's log density draws random numbers or has sparse data, as pm.Minibatch and "
            "pm.Simulator do. Give it all its data as arrays, or use pm.sample."
        )
    values = [np.asarray(own.get_value()) for own in shared]
    flat = np.concatenate([np.zeros(1), *(own.ravel() for own in values)], dtype=float)
    data, stop, pieces = pt.tensor("data", shape=flat.shape), 1, {}
    for own, value in zip(shared, values, strict=True):
        piece = data[stop : (stop := stop + value.size)]
        pieces[own] = piece.reshape(value.shape).astype(own.dtype)
    return graph_replace(list(outputs), pieces, strict=False), data, flat


class CompiledGraph:
    """The function that ``kernels/graph/whole_graph.py`` calls, for ``totals`` and the first one's
    gradient by ``x``.
    """

    def __init__(self, x: Any, words: Any, totals: Sequence[Any]) -> None:
        totals, data, self.data = _with_data(totals)
        totals = rewrite_pregrad(totals)
        outputs = [pt.grad(totals[0], x), pt.stack(totals)]
        with optimised_once():
            self._function = pm.compile(
                [x, data, words], outputs, mode="NUMBA", on_unused_input="ignore"
            )
        inner, self.n_totals = self._function.vm.jit_fn, len(totals)
        (size,), (n_data,), (n_words,) = (own.type.shape for own in (x, data, words))
        n_totals = len(totals)

        def evaluate(x: Any, data: Any, words: Any, grad: Any, totals: Any) -> None:
            try:
                slope, found = inner(
                    numba.carray(x, size), numba.carray(data, n_data), numba.carray(words, n_words)
                )
                for t in range(size):
                    grad[t] = slope[t]
                for t in range(n_totals):
                    totals[t] = found[t]
            except Exception:  # such as a matrix that is not positive definite
                totals[0] = np.nan

        signature = types.void(_DOUBLES, _DOUBLES, _WORDS, _DOUBLES, _DOUBLES)
        self._c_function = numba.cfunc(signature)(evaluate)
        self.address = self._c_function.address
