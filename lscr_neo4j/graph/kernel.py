"""How the inner loops are compiled, and when their compiled code may be taken from disk.

Numba watches only a kernel's own file, though its helpers and constants are compiled into it too. The cache here
watches all of those, and lets a kernel run where nothing can be written.
"""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit, types
from numba.core.caching import FunctionCache, NullCache
from numba.core.ccallback import CFunc
from numba.core.runtime import rtsys
from numba.extending import register_jitable

from lscr_neo4j.cancelling import run_detached

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile once, cache on disk and run without the GIL.

    Numba's runtime is off: a kernel cannot allocate, and does not count references to the arrays that it is
    handed, which would cost more than the search does. So it must never return an array, not even in a tuple.
    """
    return _compiled(function, _nrt=False)


def subkernel(function: F) -> F:
    """A part of a kernel, under the same rules. It has no entry from Python, which halves the time to compile."""
    return cast(F, register_jitable(_nrt=False, no_cfunc_wrapper=True)(function))


def inlined(function: F) -> F:
    """A subkernel that is copied into its callers, for where a call would cost as much as the work."""
    return cast(F, register_jitable(_nrt=False, no_cfunc_wrapper=True, forceinline=True)(function))


def allocating_kernel(function: F) -> F:
    return _compiled(function)


@cache
def callback(function: Callable[[int, int, int], int]) -> Any:
    """A C function, which is compiled or loaded only now. Kernels call it by its `address`, and hold no copy of it."""
    options = {"_nrt": False, "error_model": "numpy", "forceinline": True}
    compiled: Any = CFunc(function, ((types.int64,) * 3, types.int64), {}, options)
    compiled._cache = _DiskCache(cast(FunctionType, function))
    run_detached(compiled.compile)
    return compiled


def _compiled(function: F, **options: bool) -> F:
    dispatcher = njit(nogil=True, no_cfunc_wrapper=True, **options)(function)
    dispatcher._cache = _DiskCache(cast(FunctionType, function))
    # A compile polls no flag, so a time-out or Ctrl-C must be able to leave it behind.
    compile_here = dispatcher.compile
    dispatcher.compile = lambda signature: run_detached(lambda: compile_here(signature))
    return cast(F, dispatcher)


class _DiskCache(NullCache):  # type: ignore[misc]
    def __init__(self, function: FunctionType) -> None:
        self._function = function

    @cached_property
    def _files(self) -> NullCache:
        """Made at the first call, when all the helpers are defined."""
        try:
            files = FunctionCache(self._function)  # in NUMBA_CACHE_DIR, beside the source, or in the user's cache
            files._cache_file._source_stamp = source_stamp(self._function)
        except (RuntimeError, OSError):  # none of those can be written
            return NullCache()
        return files

    def load_overload(self, signature: object, context: object) -> object:
        try:
            if not hasattr(self._files, "_load_overload"):
                return self._files.load_overload(signature, context)
            # The public call first imports all that Numba can compile, which takes longer than a first question.
            rtsys.initialize(context)
            return self._files._load_overload(signature, context)
        except Exception:  # damaged, or it names a class that has gone
            with suppress(OSError):
                self._files.flush()
            return None

    def save_overload(self, signature: object, compiled: object) -> None:
        with suppress(OSError):
            self._files.save_overload(signature, compiled)


def source_stamp(function: FunctionType) -> str:
    """A digest of the files of a function and of our functions that it calls, and of the constants that they name."""
    packages = {__name__.partition(".")[0], function.__module__.partition(".")[0]}
    parts, seen, waiting = {_digest(__file__)}, {function}, [function]
    while waiting:
        caller = waiting.pop()
        parts.add(_digest(caller.__code__.co_filename))
        enclosed = [cell.cell_contents for cell in caller.__closure__ or ()]
        parts.update(str(value) for value in enclosed if isinstance(value, types.Type))  # a struct's layout
        for name, value in _globals_of(caller, packages):
            called = getattr(value, "py_func", None) or getattr(value, "_defn", value)  # a kernel, an intrinsic
            if isinstance(called, FunctionType):
                if called not in seen and called.__module__.partition(".")[0] in packages:
                    seen.add(called)
                    waiting.append(called)
            elif isinstance(value, np.ndarray):
                parts.add(f"{caller.__module__}.{name} = {value.tolist()}")
            elif isinstance(value, int | float | str | tuple | np.generic | np.dtype):
                parts.add(f"{caller.__module__}.{name} = {value!r}")
            elif isinstance(value, type) and issubclass(value, tuple):
                parts.add(f"{caller.__module__}.{name} = {getattr(value, '_fields', ())}")
    return hashlib.sha256("\n".join(sorted(parts)).encode()).hexdigest()


def _globals_of(function: FunctionType, packages: set[str]) -> Iterator[tuple[str, object]]:
    names = set(_names_in(function.__code__))
    for name in names & function.__globals__.keys():
        value = function.__globals__[name]
        if not isinstance(value, ModuleType):
            yield name, value
        elif value.__name__.partition(".")[0] in packages:
            yield from ((f"{name}.{member}", vars(value)[member]) for member in names & vars(value).keys())


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


@cache
def _digest(path: str) -> str:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()
