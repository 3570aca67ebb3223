"""Standard error: notes and progress."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

INTERRUPTED = 130
_QUIET_SECONDS = 0.3


def say(message: str) -> None:
    print(message, file=sys.stderr)


def note(message: str) -> None:
    say(f"note: {message}")


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float | None], None]]:
    """A function that shows progress on a terminal, once the work has taken a moment."""
    if not sys.stderr.isatty():
        yield lambda doing, done: None
        return

    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    task, began = bar.add_task("", total=None), time.monotonic()

    def show(doing: str, done: float | None) -> None:
        bar.tasks[0].total = None if done is None else 1.0
        bar.update(task, description=doing, completed=min(done or 0.0, 0.999))
        if done is None or time.monotonic() - began > _QUIET_SECONDS:
            bar.start()

    try:
        yield show
    finally:
        if bar.live.is_started:
            bar.stop()
