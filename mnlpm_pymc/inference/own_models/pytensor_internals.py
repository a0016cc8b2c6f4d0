"""What relies on PyTensor's inner workings. If those change, compiling only takes longer.

PyTensor has Numba optimise each operation of a graph and make machine code of it, and then does
both again for the whole. Here only the whole goes that far, as with the package's own kernels.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pytensor.link.numba.dispatch import basic

from mnlpm_pymc.kernels.compiler.numba_internals import CHANGED, compilers


@contextmanager
def optimised_once() -> Iterator[None]:
    """For the graphs that are compiled within it."""
    module: Any = basic
    try:
        jit, (whole, part) = module._njit, compilers()
    except CHANGED:
        yield
        return

    def patched(*arguments: Any, **options: Any) -> Any:
        is_part = options.get("no_cpython_wrapper")
        own = {"pipeline_class": part, "cache": False} if is_part else {"pipeline_class": whole}

        def decorate(function: Any) -> Any:
            calls_python = "objmode" in function.__code__.co_names  # which needs machine code
            return jit(*arguments, **options | ({} if calls_python else own))(function)

        return decorate

    module._njit = patched
    try:
        yield
    finally:
        module._njit = jit
