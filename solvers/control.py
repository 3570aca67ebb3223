"""What every method shares: a deadline, Ctrl-C, progress, and the form of an answer."""

import math
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from duewindow.models.arrays import Floats
from duewindow.models.errors import Note
from duewindow.models.plan import Plan

# Called with what is being done, and the share of it that is finished if that is known.
Progress = Callable[[str, float | None], None]

# `optimal` means that the bound is this close to the cost, relative to the cost.
OPTIMAL_GAP = 1e-6


@dataclass(frozen=True, eq=False)
class Outcome:
    """A method's answer. The evaluator, not the method, says what the plan costs."""

    plan: Plan | None
    bound: float | None
    details: dict[str, Any] = field(default_factory=dict)
    prices: list[Floats] | None = None


class OutOfTime(Exception):
    """Abandons work that has nothing to show until it is finished."""


class Control:
    """Tells a running method when to stop, and carries its progress to the user."""

    def __init__(
        self,
        time_limit: float | None = None,
        threads: int | None = None,
        progress: Progress | None = None,
        note: Note | None = None,
    ) -> None:
        self.started = time.perf_counter()
        self.time_limit = math.inf if time_limit is None else time_limit
        self.threads = threads or usable_cores()
        self.interrupted = False
        self.note = note or (lambda _: None)
        self._progress = progress
        self._whole: Control | None = None

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    @property
    def remaining(self) -> float:
        ended = self.interrupted or (self._whole is not None and self._whole.expired)
        return 0.0 if ended else max(0.0, self.time_limit - self.elapsed)

    @property
    def expired(self) -> bool:
        return self.remaining == 0

    def checkpoint(self) -> None:
        if self.expired:
            raise OutOfTime

    def silent(self) -> "Control":
        """The same deadline for a step whose own progress would mislead."""
        return self.part(math.inf, quiet=True)

    def part(self, seconds: float, quiet: bool = False) -> "Control":
        """For a step that may take so long, and that Ctrl-C ends too."""
        progress = None if quiet else self._progress
        part = Control(min(seconds, self.remaining), self.threads, progress, self.note)
        part._whole = self
        return part

    def report(self, doing: str, done: float | None = None) -> None:
        if self._progress:
            self._progress(doing, done)

    @contextmanager
    def catching_ctrl_c(self) -> Iterator[None]:
        """Turn a first Ctrl-C into an early deadline, so that the best plan is kept."""
        if (
            threading.current_thread() is not threading.main_thread()
            or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
        ):
            yield
            return

        def stop_soon(*_: object) -> None:
            self.interrupted = True
            signal.signal(signal.SIGINT, signal.default_int_handler)

        signal.signal(signal.SIGINT, stop_soon)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
