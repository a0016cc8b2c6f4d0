"""What the package asks of Numba beyond its documented interface, and what it does without.

Numba's own cache checks only the file that defines a function, so after an upgrade it would go on
running the old code of every kernel that the function calls. So kernels get a cache class of their
own. If a release of Numba no longer allows that, they are compiled in every run.

Numba also optimises every function and makes machine code of it, and then does both again within
each of its callers. Here only an *entry*, which is called from Python or by address, goes that far.
If Numba no longer allows that, kernels take over twice as long to compile.
"""

import functools
import gc
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numba

from .cache import DIGEST, folder

CHANGED = (ImportError, AttributeError, TypeError)


class _Locator:
    """Tells Numba where a function's cache is, and what it is valid for."""

    def __init__(self, function: Any) -> None:
        self._function = function

    @classmethod
    def from_function(cls, function: Any, file: str) -> "_Locator":
        return cls(function)

    def get_cache_path(self) -> str:
        return folder()

    def get_source_stamp(self) -> str:
        return DIGEST

    def get_disambiguator(self) -> str:
        return str(self._function.__module__.split(".")[-2])  # two folders may share a file name


@functools.cache
def _cache_class() -> Any:
    from numba.core import caching

    class Locator(_Locator, caching._CacheLocator):
        pass

    class Implementation(caching.CompileResultCacheImpl):
        _locator_classes = [Locator]

    class Cache(caching.FunctionCache):
        _impl_class = Implementation

        def save_overload(self, signature: Any, data: Any) -> None:
            with suppress(OSError):  # a full disk costs the next run its time, and not this its fit
                super().save_overload(signature, data)

    return Cache


@functools.cache
def _warn_once() -> None:
    warnings.warn(
        f"mnlpm_pymc cannot keep compiled code with Numba {numba.__version__}, so it compiles its "
        "kernels again in every run. Upgrade mnlpm_pymc, or install an earlier Numba.",
        stacklevel=2,
    )


def _with_cache(compiled: Any, function: Any) -> Any:
    """Give ``function``'s dispatcher or C callback the cache if possible, and return it."""
    try:
        compiled._cache = _cache_class()(function)
    except CHANGED:
        _warn_once()
    return compiled


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Compiling makes so many objects that Python would search its whole heap again and again."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


@functools.cache
def _libraries() -> tuple[Any, Any]:
    """What holds the code of an entry, and that of a function which is linked into its callers."""
    from numba.core.codegen import JITCodeLibrary

    optimise = JITCodeLibrary._optimize_final_module

    class Program(JITCodeLibrary):
        def _optimize_final_module(self) -> None:
            # LLVM may drop private functions or change how they are called. Internal ones would
            # keep their symbols, which other compiled code would take for the unchanged functions.
            for function in self._final_module.functions:
                if function.name.startswith("_ZN") and function.linkage.name == "linkonce_odr":
                    function.linkage = "private"
            optimise(self)

    class Fragment(JITCodeLibrary):
        def _optimize_final_module(self) -> None:
            """Left to the entry."""

        def _finalize_final_module(self) -> None:
            self._finalized = True

    return Program, Fragment


@functools.cache
def compilers() -> tuple[Any, Any]:
    """The pipelines that fill those two."""
    from numba.core.compiler import Compiler

    (program, fragment), run = _libraries(), Compiler.compile_extra

    class Entry(Compiler):
        def compile_extra(self, function: Any) -> Any:
            self.state.library = program(self.state.targetctx.codegen(), function.__qualname__)
            self.state.library.enable_object_caching()
            with _without_collecting():
                return run(self, function)

    class Inner(Compiler):
        def compile_extra(self, function: Any) -> Any:
            context = self.state.targetctx
            self.state.library = fragment(context.codegen(), function.__qualname__)
            self.state.flags.no_compile = True
            result = run(self, function)
            key = object().__sizeof__  # Numba knows compiled code by a built-in function of its own
            context.insert_user_function(key, result.fndesc, [result.library])
            return result._replace(entry_point=key)

    return Entry, Inner


def jitted(function: Callable[..., Any], **options: Any) -> Any:
    """Like ``numba.njit``, but cached, and compiled in full only where Python calls it."""
    try:
        as_entry, as_inner = compilers()
        jit = functools.partial(numba.njit, function, no_cfunc_wrapper=True, **options)
        entry = jit(pipeline_class=as_entry)
        inner = jit(pipeline_class=as_inner, no_cpython_wrapper=True)
        # These two are how compiled code finds a function that it calls.
        entry.get_call_template, entry.get_overload = inner.get_call_template, inner.get_overload
    except CHANGED:
        entry = numba.njit(function, **options)
    return _with_cache(entry, function)


def c_function(
    function: Callable[..., Any], signature: Any, allocates: bool, **options: Any
) -> Any:
    """Like ``numba.cfunc``, but cached, and without counting references unless it ``allocates``."""
    try:
        from numba.core.ccallback import CFunc

        types, pipeline = (signature.args, signature.return_type), {}
        with suppress(*CHANGED):
            pipeline["pipeline_class"] = compilers()[0]
        compiled = CFunc(function, types, {}, options | {"_nrt": allocates}, **pipeline)
        _with_cache(compiled, function).compile()
    except (*CHANGED, KeyError):
        _warn_once()
        return numba.cfunc(signature, **options)(function)
    return compiled
