"""Numba kernels: cached where a folder can be written, and announced when they must compile."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from duewindow.models.errors import Note
from duewindow.models.instance import Instance

Function = TypeVar("Function", bound=Callable[..., Any])

_TOY = {
    "jobs": [{"p": 1}, {"p": 2}, {"p": 3}, *[{"p": 9, "theta": 0.2}] * 3],
    "costs": {"earliness": 4, "tardiness": 10, "window_start": 5, "window_size": 6},
    "maintenance": {"base": 5},
    "windows": {"scope": "machine"},
}


def kernel(function: Function, **options: bool) -> Function:
    """Compile on first use. The GIL is released, so that threads can run kernels side by side."""
    jit: Any = partial(numba.njit, nogil=True, **options)
    try:
        return cast(Function, jit(cache=True)(function))
    except RuntimeError:
        # Neither the install nor the user's cache folder can be written: compile each run.
        return cast(Function, jit()(function))


def inner_kernel(function: Function) -> Function:
    """For a kernel that makes no array and is called very often: it counts no references."""
    return kernel(function, _nrt=False)


def compiling(run_toy: Callable[[Instance], object], **settings: Any) -> Callable[[Note], None]:
    """A function that compiles a method's kernels, by running it once on a toy with these settings.

    A first run's time limit then goes to the problem. The user is told if a kernel has to be
    compiled, and is not merely loaded from the cache.
    """
    run_once = cache(lambda: run_toy(Instance.from_dict(_TOY | settings)))

    def warm_up(note: Note) -> None:
        with event.install_listener("numba:compile", _Announcer(note)):
            run_once()

    return warm_up


class _Announcer(event.Listener):
    def __init__(self, note: Note) -> None:
        self._note, self._said = note, False

    def on_start(self, _: object) -> None:
        if not self._said:
            self._said = True
            self._note("compiling the kernels, which takes some seconds; later runs reuse them")

    def on_end(self, _: object) -> None:
        pass
