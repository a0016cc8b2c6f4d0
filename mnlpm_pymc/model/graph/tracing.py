"""Run the parts' NumPy code on PyTensor variables, so that no formula has to be written twice.

A :class:`Traced` stands in for an array, and records what NumPy's functions would do with it.
"""

import operator
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pytensor.tensor as pt
from numpy.lib.mixins import NDArrayOperatorsMixin


def _split(x: Any, places: list[int], axis: int) -> list[Any]:
    ends = zip([0, *places], [*places, None], strict=True)
    return [x[(slice(None),) * axis + (slice(*own),)] for own in ends]


#: By NumPy's or SciPy's name, those that PyTensor calls otherwise or lacks.
_FORMS: dict[str, Callable[..., Any]] = {
    "subtract": pt.sub,
    "multiply": pt.mul,
    "divide": pt.true_div,
    "negative": pt.neg,
    "absolute": pt.abs,
    "hypot": lambda a, b: pt.sqrt(a**2 + b**2),
    "ndtr": lambda x: 0.5 * pt.erfc(-x / np.sqrt(2)),
    "logit": lambda x: pt.log(x) - pt.log1p(-x),
    "rint": pt.round,
    "cholesky": pt.linalg.cholesky,
    "column_stack": lambda columns: pt.stack(columns, axis=1),
    "hstack": lambda pieces: pt.concatenate(pieces, axis=1),
    "split": _split,
}


def _each(value: Any, part: str) -> Any:
    """With the ``tensor`` or the ``example`` in place of whatever is traced, also inside lists."""
    if isinstance(value, list | tuple):
        return type(value)(_each(own, part) for own in value)
    return getattr(value, part) if isinstance(value, Traced) else value


def _traced(tensor: Any, example: Any) -> Any:
    if isinstance(example, list):
        return [*map(_traced, tensor, example)]
    return Traced(tensor, example) if np.size(example) else example


def record(on_arrays: Callable[..., Any], on_tensors: Any, *arguments: Any, **options: Any) -> Any:
    """Apply a function, given in both forms, to arguments of which some are traced."""
    with np.errstate(all="ignore"):
        example = on_arrays(*_each(arguments, "example"), **options)
    if not isinstance(example, list) and not np.size(example):
        return example
    return _traced(on_tensors(*_each(arguments, "tensor"), **options), example)


def _method(name: str) -> Callable[..., Any]:
    def method(self: "Traced", *arguments: Any, **options: Any) -> Any:
        call = operator.methodcaller(name, *arguments, **options)
        return record(call, call, self)

    return method


class Traced(NDArrayOperatorsMixin):
    """A ``tensor`` with an ``example`` of its values, which gives it a shape. It has no views."""

    def __init__(self, tensor: Any, example: Any) -> None:
        self.example = np.array(example)
        known = tensor.type.shape == self.example.shape
        self.tensor = tensor if known else pt.specify_shape(tensor, self.example.shape)

    sum, mean, var, max, swapaxes, astype = map(
        _method, ("sum", "mean", "var", "max", "swapaxes", "astype")
    )
    clip = _method("clip")

    @property
    def shape(self) -> tuple[int, ...]:
        return self.example.shape

    @property
    def ndim(self) -> int:
        return self.example.ndim

    @property
    def size(self) -> int:
        return self.example.size

    @property
    def T(self) -> Any:
        return record(np.transpose, pt.transpose, self)

    @property
    def mT(self) -> Any:
        return self.swapaxes(-1, -2)

    def reshape(self, *shape: Any) -> Any:
        example = self.example.reshape(*shape)
        return Traced(self.tensor.reshape(example.shape), example)

    def __len__(self) -> int:
        return len(self.example)

    def __iter__(self) -> Iterator[Any]:
        return (self[k] for k in range(len(self)))

    def __getitem__(self, key: Any) -> Any:
        return record(operator.getitem, operator.getitem, self, key)

    def __array__(self, *arguments: Any, **options: Any) -> Any:
        raise TypeError("A traced variable has no values. Use NumPy's own functions on it.")

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, out: Any = None) -> Any:
        """``a += b`` gives a new variable."""
        return record(ufunc, _FORMS.get(ufunc.__name__) or getattr(pt, ufunc.__name__), *inputs)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        if function is np.reshape:
            return self.reshape(arguments[1])
        form = _FORMS.get(function.__name__) or getattr(pt, function.__name__)
        return record(function, form, *arguments, **options)

    def through(self, on_arrays: Callable[..., Any], on_tensors: Any, *others: Any) -> Any:
        """:func:`record`, for code that does not import PyTensor."""
        return record(on_arrays, on_tensors, self, *others)


def as_draw(tensor: Any, example: Any) -> Traced:
    """A variable as the one draw of an array (draw, ...)."""
    return Traced(pt.as_tensor(tensor)[None], np.asarray(example)[None])


def only_draw(values: Any) -> Any:
    """Undo :func:`as_draw`. A constant becomes a tensor too."""
    return values.tensor[0] if isinstance(values, Traced) else pt.as_tensor(values[0])
