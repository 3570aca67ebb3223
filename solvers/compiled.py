"""Numba kernels: cached where a folder can be written, and announced when they must compile."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from duewindow.models.errors import Note

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use. The GIL is released, so that threads can run kernels side by side."""
    try:
        return cast(Function, numba.njit(cache=True, nogil=True)(function))
    except RuntimeError:
        # Neither the install nor the user's cache folder can be written: compile each run.
        return cast(Function, numba.njit(nogil=True)(function))


@contextmanager
def announcing(note: Note) -> Iterator[None]:
    """Say once if something inside has to be compiled, and not merely loaded from the cache."""

    class Announcer(event.Listener):
        said = False

        def on_start(self, _: object) -> None:
            if not self.said:
                self.said = True
                note("compiling the kernels, which takes some seconds; later runs reuse them")

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        yield
