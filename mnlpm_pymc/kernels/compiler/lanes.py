"""Sixteen single-precision numbers that kernels treat as one.

A loop over the actors of a small network is too short for the compiler to vectorise well. Lanes
are vectors by construction, and LLVM splits them to suit the processor. They take ``+ - * /`` with
each other and with numbers.

:func:`load`, :func:`store` and :func:`accumulate` work on 16 entries along an array's last axis.
A float32 array must be padded to hold them all, as must an int8 array, which is only read. A
float64 array is masked at the end of the axis, and gives zeros beyond it.
"""

import operator
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from .jit import Floats, Singles, scalar

LANES = 16
Lanes = Any

_INT = ir.IntType(32)
_SINGLES, _DOUBLES, _INTS = (
    ir.VectorType(element, LANES) for element in (ir.FloatType(), ir.DoubleType(), _INT)
)


class LanesType(types.Type):
    """``depth`` sets of lanes, end to end. Only ``bands`` makes more than one."""

    def __init__(self, depth: int) -> None:
        self.depth, self.vector = depth, ir.VectorType(ir.FloatType(), depth * LANES)
        super().__init__(f"Lanes{depth}")


_TYPE = LanesType(1)


@register_model(LanesType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, kind.vector)


def padded(*shape: int) -> Singles:
    """Zeros that start on a cache line."""
    size = int(np.prod(shape))
    memory = np.zeros(size + LANES, np.float32)
    return memory[-memory.ctypes.data // 4 % LANES :][:size].reshape(shape)


def splat(builder: Any, value: Any, width: int = LANES) -> Any:
    vector = builder.insert_element(ir.VectorType(value.type, width)(None), value, _INT(0))
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INT, width)(None))


def pick(builder: Any, first: Any, second: Any, places: Iterable[int]) -> Any:
    """Some lanes of two vectors, counted through both."""
    places = list(places)
    return builder.shuffle_vector(first, second, ir.VectorType(_INT, len(places))(places))


def pairwise(parts: list[Any], combine: Callable[..., Any]) -> Any:
    while len(parts) > 1:
        parts = [combine(*parts[n : n + 2]) for n in range(0, len(parts), 2)]
    return parts[0]


def joined(builder: Any, parts: list[Any]) -> Any:
    return pairwise(parts, lambda a, b: pick(builder, a, b, range(2 * a.type.count)))


def split(builder: Any, x: Any) -> list[Any]:
    return [pick(builder, x, x, range(n, n + LANES)) for n in range(0, x.type.count, LANES)]


def _llvm(builder: Any, name: str, result: Any, *args: Any) -> Any:
    kind = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}"), args)


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Numba's code generator for ``emit(builder, *vectors)``. Numbers fill every lane."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        width = LANES * getattr(signature.return_type, "depth", 1)
        vectors = (
            v
            if isinstance(kind, LanesType)
            else splat(builder, context.cast(builder, v, kind, types.float32), width)
            for v, kind in zip(args, signature.args, strict=True)
        )
        return emit(builder, *vectors)

    return generate


def _operator(name: str, emit: Callable[..., Any]) -> None:
    def typer(a: Any, b: Any) -> Any:
        kinds = {kind for kind in (a, b) if not isinstance(kind, types.Number)}
        return next(
            (kind for kind in kinds if len(kinds) == 1 and isinstance(kind, LanesType)), None
        )

    for function in getattr(operator, name), getattr(operator, f"i{name}"):
        type_callable(function)(lambda context: typer)
        for kinds in (LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType):
            lower_builtin(function, *kinds)(_lowering(emit))


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _operator(_name, getattr(ir.IRBuilder, _instruction))


def _unary(emit: Callable[..., Any], result: Any = None) -> Any:
    return intrinsic(lambda context, x: ((result or x)(x), _lowering(emit)))


def _total(b: Any, x: Any) -> Any:
    zero = ir.DoubleType()(0)
    value = _llvm(b, "vector.reduce.fadd.v16f64", zero.type, zero, b.fpext(x, _DOUBLES))
    value.fastmath.add("reassoc")
    return value


def _exponent(b: Any, x: Any) -> Any:
    above_root_half = b.sub(b.bitcast(x, _INTS), _INTS([0x3F3504F3] * LANES))
    return b.sitofp(b.ashr(above_root_half, _INTS([23] * LANES)), _SINGLES)


def _power_of_two(b: Any, whole: Any) -> Any:
    biased = b.fadd(whole, _SINGLES([1.5 * 2**23 + 127] * LANES))  # leaves it in the low bits
    return b.bitcast(b.shl(b.bitcast(biased, _INTS), _INTS([23] * LANES)), _SINGLES)


lanes = _unary(lambda b, number: number, _TYPE)
absolute, root, nearest = (
    _unary(lambda b, x, name=name: _llvm(b, f"{name}.v{x.type.count}f32", x.type, x))
    for name in ("fabs", "sqrt", "rint")
)
#: The sum of the lanes, in double precision.
total = _unary(_total, types.float64)
#: The whole number nearest to log2(x), and 2**whole.
exponent, power_of_two = _unary(_exponent), _unary(_power_of_two)


@intrinsic
def if_less(context: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    def emit(b: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
        return b.select(b.fcmp_ordered("<", left, right), then, otherwise)

    return _TYPE(left, right, then, otherwise), _lowering(emit)


@scalar
def if_negative(test: Lanes, then: Lanes, otherwise: Lanes) -> Lanes:
    return if_less(test, 0, then, otherwise)


@scalar
def larger(a: Lanes, b: Lanes) -> Lanes:
    return if_less(b, a, a, b)


@scalar
def smaller(a: Lanes, b: Lanes) -> Lanes:
    return if_less(a, b, a, b)


@intrinsic
def approximate_inverse_root(context: Any, x: Any) -> Any:
    """``1 / sqrt(x)``, to 14 or 12 bits where the processor has an estimate and else in full."""

    def generate(context: Any, b: Any, signature: Any, args: Any) -> Any:
        features = context.codegen().magic_tuple()[2].split(",")

        def each(v: Any) -> Any:
            if "+avx512f" in features:
                rest = _SINGLES(None), ir.IntType(16)(-1)
                return _llvm(b, "x86.avx512.rsqrt14.ps.512", _SINGLES, v, *rest)
            if "+avx" not in features:
                return b.fdiv(_SINGLES([1] * LANES), _llvm(b, "sqrt.v16f32", _SINGLES, v))
            halves = (pick(b, v, v, range(first, first + 8)) for first in (0, 8))
            low, high = (_llvm(b, "x86.avx.rsqrt.ps.256", own.type, own) for own in halves)
            return pick(b, low, high, range(LANES))

        return joined(b, [*map(each, split(b, args[0]))])

    return x(x), generate


def _entry(context: Any, b: Any, signature: Any, args: Any) -> tuple[Any, list[Any], Any]:
    """The array ``args[0]``, the index ``args[1]``, and a pointer to that entry."""
    kind, array = signature.args[0], context.make_array(signature.args[0])(context, b, args[0])
    at = [
        context.cast(b, value, own, types.intp)
        for value, own in zip(cgutils.unpack_tuple(b, args[1]), signature.args[1], strict=True)
    ]
    return array, at, cgutils.get_item_pointer(context, b, kind, array, at)


def _memory(context: Any, b: Any, signature: Any, args: Any) -> tuple[Any, Any]:
    """Code that reads, and code that writes, the lanes of ``args[0]`` from index ``args[1]``."""
    kind, (array, at, first) = signature.args[0], _entry(context, b, signature, args)
    if kind.dtype == types.int8:
        pointer = b.bitcast(first, ir.VectorType(ir.IntType(8), LANES).as_pointer())
        return lambda: b.sitofp(b.load(pointer, align=1), _SINGLES), None
    if kind.dtype == types.float32:
        pointer = b.bitcast(first, _SINGLES.as_pointer())
        return lambda: b.load(pointer, align=4), lambda x: b.store(x, pointer, align=4)
    left = b.trunc(b.sub(cgutils.unpack_tuple(b, array.shape)[-1], at[-1]), _INT)
    mask = b.icmp_signed("<", _INTS(list(range(LANES))), splat(b, left))
    where = b.bitcast(first, _DOUBLES.as_pointer()), _INT(8), mask
    return (
        lambda: b.fptrunc(
            _llvm(b, "masked.load.v16f64.p0", _DOUBLES, *where, _DOUBLES(None)), _SINGLES
        ),
        lambda x: _llvm(b, "masked.store.v16f64.p0", ir.VoidType(), b.fpext(x, _DOUBLES), *where),
    )


@intrinsic
def load(context: Any, array: Any, at: Any) -> Any:
    return _TYPE(array, at), lambda *where: _memory(*where)[0]()


@intrinsic
def prefetch(context: Any, array: Any, at: Any) -> Any:
    """Start to bring an entry into the cache. It reads nothing, so any index is safe."""

    def generate(context: Any, b: Any, signature: Any, args: Any) -> None:
        pointer = b.bitcast(_entry(context, b, signature, args)[2], cgutils.voidptr_t)
        _llvm(b, "prefetch.p0", ir.VoidType(), pointer, _INT(0), _INT(3), _INT(1))

    return types.void(array, at), generate


def _writer(adds: bool) -> Any:
    def generate(context: Any, b: Any, signature: Any, args: Any) -> None:
        read, write = _memory(context, b, signature, args)
        write(b.fadd(read(), args[2]) if adds else args[2])

    return intrinsic(lambda context, array, at, value: (types.void(array, at, _TYPE), generate))


store, accumulate = _writer(False), _writer(True)


@scalar
def drain(sums: Singles, out: Floats) -> None:
    """Add each row of ``sums`` (n, lane) up into ``out`` (n,), and clear it."""
    for row in range(len(out)):
        out[row] += total(load(sums, (row, 0)))
        store(sums, (row, 0), lanes(0))


@scalar
def exp_below_zero(x: Lanes) -> Lanes:
    """``exp(x)`` for ``x <= 0``; zero below -40, well short of the subnormal numbers."""
    whole = nearest(x * 1.4426950408889634)
    r = x - whole * 0.6931471805599453
    s = r * r
    even = 1 + s * (1 / 2 + s * (1 / 24 + s * (1 / 720)))
    odd = 1 + s * (1 / 6 + s * (1 / 120 + s * (1 / 5040)))
    return if_negative(x + 40, 0, (even + r * odd) * power_of_two(whole))


@scalar
def log(x: Lanes) -> Lanes:
    """``log(x)`` for a positive, finite, normal ``x``."""
    whole = exponent(x)
    scale = power_of_two(whole)
    r = (x - scale) / (x + scale)
    s = r * r
    return whole * 0.6931471805599453 + r * (2 + s * (2 / 3 + s * (2 / 5 + s * 0.2987)))
