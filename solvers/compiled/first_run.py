"""Compiles a method's kernels before its clock starts, on two cores, and tells the user so."""
# mypy: allow-untyped-calls

import gc
import pkgutil
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from typing import Any

from numba.core import event

from duewindow.models.errors import Note
from duewindow.models.instance import Instance
from duewindow.solvers.control import usable_cores

WarmUp = Callable[[Note], None]

_TOY = {
    "jobs": [{"p": 1}, {"p": 2}, {"p": 3}, *[{"p": 9, "theta": 0.2}] * 3],
    "costs": {"earliness": 4, "tardiness": 10, "window_start": 5, "window_size": 6},
    "maintenance": {"base": 5},
    "windows": {"scope": "machine"},
}
# It ends at once, since the first process waits for it.
_BESIDE = """
import gc, os, pkgutil, sys
gc.disable()
for name in sys.argv[1:]:
    pkgutil.resolve_name(name)(len)
os._exit(0)
"""


def compiling(run_toy: Callable[[Instance], object], **settings: Any) -> WarmUp:
    """A function that compiles a method's kernels, by running it once on a toy with these settings.

    A first run's time limit then goes to the problem. The user is told if a kernel has to be
    compiled, and is not merely loaded from the cache.
    """
    run_once = cache(lambda: run_toy(Instance.from_dict(_TOY | settings)))

    def warm_up(note: Note) -> None:
        with event.install_listener("numba:compile", _Announcer(note)), _no_collections():
            run_once()

    return warm_up


def on_two_cores(ours: Iterable[WarmUp], theirs: Sequence[str], note: Note) -> None:
    """Numba compiles on one core. So if `ours` must compile, a second process puts `theirs` in the cache.

    `theirs` name their warm-ups as `module:name`. If that process fails, they are compiled here after all.
    """
    with ExitStack() as stack:
        beside: list[subprocess.Popen[bytes]] = []

        @cache
        def begin(message: str) -> None:
            with suppress(OSError):
                if usable_cores() > 1:
                    command = [sys.executable, "-P", "-c", _BESIDE, *theirs]
                    quiet: Any = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
                    beside.append(stack.enter_context(subprocess.Popen(command, **quiet)))
                    stack.callback(beside[0].kill)
            note(message)

        for warm_up in ours:
            warm_up(begin)
        for process in beside:
            process.wait()
    once = cache(note)
    for name in theirs:
        pkgutil.resolve_name(name)((lambda _: None) if begin.cache_info().currsize else once)


@contextmanager
def _no_collections() -> Iterator[None]:
    """The compiler makes millions of objects, so looking for garbage among them is slow."""
    with ExitStack() as stack:
        if gc.isenabled():
            gc.disable()
            stack.callback(gc.enable)
        yield


class _Announcer(event.Listener):
    def __init__(self, note: Note) -> None:
        self._note, self._said = note, False

    def on_start(self, _: object) -> None:
        if not self._said:
            self._said = True
            self._note("compiling the kernels, which takes some seconds; later runs reuse them")

    def on_end(self, _: object) -> None:
        pass
