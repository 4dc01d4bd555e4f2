"""How the inner loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile once, cache on disk and run without the GIL.

    Numba's runtime is off: a kernel cannot allocate, and does not count references to the arrays that it is
    handed, which would cost more than the search does. So it must never return an array, not even in a tuple.
    """
    return cast(F, njit(cache=True, nogil=True, _nrt=False)(function))


def subkernel(function: F) -> F:
    """A part of a kernel, under the same rules. It has no entry from Python, which halves the time to compile."""
    return cast(F, register_jitable(_nrt=False, no_cfunc_wrapper=True)(function))


def allocating_kernel(function: F) -> F:
    return cast(F, njit(cache=True, nogil=True)(function))
