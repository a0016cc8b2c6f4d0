"""Named arrays and numbers behind one pointer, so that compiled functions can be chained freely.

A kernel reads a bundle's fields as attributes. Its Numba type depends on the fields' names, dtypes
and numbers of dimensions alone, so one compilation serves every network.
"""

import functools
import hashlib
import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)

from .jit import callback

_WORD = ir.IntType(64)


class _BundleType(types.Type):
    def __init__(self, fields: tuple[tuple[str, Any], ...]) -> None:
        self.fields = fields
        super().__init__(f"Bundle{fields}")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        """A short name for symbols, which would otherwise spell out every field."""
        return f"Bundle{hashlib.sha256(self.name.encode()).hexdigest()[:16]}", ()


@functools.cache
def _type_of(fields: tuple[tuple[str, Any, int], ...]) -> _BundleType:
    kinds = ((name, from_dtype(dtype), ndim) for name, dtype, ndim in fields)
    return _BundleType(tuple((name, types.Array(t, n, "C") if n else t) for name, t, n in kinds))


class Bundle:
    """Holds contiguous arrays, which it keeps alive, and numbers, which it copies.

    ``words`` has each number, and each array's address followed by its shape.
    """

    def __init__(self, **fields: Any) -> None:
        self.fields = {name: np.asarray(value) for name, value in fields.items()}
        words: list[Any] = []
        kinds = []
        for name, value in self.fields.items():
            if not value.ndim:
                value = value.astype(np.float64 if value.dtype.kind == "f" else np.int64)
            if not value.flags.c_contiguous:
                raise ValueError(f"The array {name!r} of a bundle must be contiguous.")
            words += [value.ctypes.data, *value.shape] if value.ndim else [value.view(np.int64)]
            kinds.append((name, value.dtype, value.ndim))
        self.words = np.array(words, np.int64)
        self.address, self._numba_type_ = self.words.ctypes.data, _type_of(tuple(kinds))


@register_model(_BundleType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@unbox(_BundleType)
def _unbox(kind: Any, bundle: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(bundle, "address")
    pointer = c.builder.bitcast(c.pyapi.long_as_voidptr(address), _WORD.as_pointer())
    c.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _BundleType

    def generic_resolve(self, kind: Any, name: str) -> Any:
        return dict(kind.fields).get(name)


@lower_getattr_generic(_BundleType)
def _field(context: Any, builder: Any, kind: Any, words: Any, name: str) -> Any:
    names, kinds = zip(*kind.fields, strict=True)
    own = kinds[names.index(name)]
    start = sum(1 + getattr(other, "ndim", 0) for other in kinds[: names.index(name)])
    found = []
    for place in range(start, start + 1 + getattr(own, "ndim", 0)):
        found.append(builder.load(builder.gep(words, [_WORD(place)])))
        found[-1].set_metadata("invariant.load", builder.module.add_metadata([]))
    if not isinstance(own, types.Array):
        return builder.bitcast(found[0], context.get_value_type(own))
    return _array(context, builder, own, found[0], found[1:])


def _array(context: Any, builder: Any, kind: Any, address: Any, shape: list[Any]) -> Any:
    """A contiguous array that owns nothing, in a quarter of the instructions of Numba's helpers."""
    model, itemsize = context.data_model_manager[kind], _WORD(kind.dtype.bitwidth // 8)
    strides = [*itertools.accumulate(shape[:0:-1], builder.mul, initial=itemsize)][::-1]
    members = {
        "nitems": functools.reduce(builder.mul, shape),
        "itemsize": itemsize,
        "data": builder.inttoptr(address, context.get_data_type(kind.dtype).as_pointer()),
        "shape": cgutils.pack_array(builder, shape),
        "strides": cgutils.pack_array(builder, strides),
    }
    array = model.get_value_type()(None)
    for name, value in members.items():
        array = model.set(builder, array, value, name)
    return array


def address_of(function: Callable[..., Any], *bundles: Bundle) -> int:
    """Compile ``function(*bundles)``, which returns nothing, or load it from the cache."""
    return callback(function, types.void(*(b._numba_type_ for b in bundles)), False).address


@intrinsic
def call(context: Any, function: Any, bundles: Any) -> Any:
    """Call a C function, such as a result of :func:`address_of`, with words and arrays."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        both = zip(signature.args[1], cgutils.unpack_tuple(builder, args[1]), strict=True)
        pointers = [
            context.make_array(kind)(context, builder, value).data
            if isinstance(kind, types.Array)
            else builder.inttoptr(value, _WORD.as_pointer())
            for kind, value in both
        ]
        kind = ir.FunctionType(ir.VoidType(), [pointer.type for pointer in pointers])
        builder.call(builder.inttoptr(args[0], kind.as_pointer()), pointers)

    return types.void(function, bundles), generate
