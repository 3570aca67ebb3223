"""The decorators that make a function a Numba kernel, or a helper of one."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from duewindow.solvers.compiled import pipelines
from duewindow.solvers.compiled.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

_jit: Any = numba.njit
_jitable: Any = register_jitable
# No references are counted, and a division is not checked for 0.
_INNER = {"_nrt": False, "error_model": "numpy"}


def kernel(function: Function, **options: object) -> Function:
    """Compile on first use. The GIL is released, so that threads can run kernels side by side."""
    compiled = _jit(nogil=True, no_cfunc_wrapper=True, **options)(function)
    # If neither the install nor the user's cache folder can be written, compile each run.
    with suppress(RuntimeError):
        compiled._cache = KernelCache(function)  # type: ignore[no-untyped-call]
    return cast(Function, compiled)


def inner_kernel(function: Function) -> Function:
    """For a kernel that makes no array and is called very often."""
    options = {"pipeline_class": pipelines.OptimisedOnce} if pipelines.CAN_CUT_SHORT else {}
    return kernel(function, **_INNER, **options)


def helper(function: Function, inline: bool = False) -> Function:
    """Like `inner_kernel`, for what only kernels call. It compiles sooner, with no way in from Python.

    Called from there, it is plain Python.
    """
    pipeline = pipelines.Inlined if inline else pipelines.OnlyLinked
    options = {"pipeline_class": pipeline} if pipelines.CAN_CUT_SHORT else {"forceinline": inline}
    return cast(Function, _jitable(no_cfunc_wrapper=True, **_INNER, **options)(function))


def inline_helper(function: Function) -> Function:
    """A `helper` that is compiled into each caller, for one whose call would cost more than its work."""
    return helper(function, inline=True)


def array_helper(function: Function) -> Function:
    """A `helper` that makes arrays."""
    return cast(Function, _jitable(_nrt=True, no_cfunc_wrapper=True)(function))
