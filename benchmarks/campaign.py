"""Many tasks, in this process, in worker processes or on a Dask cluster, with a journal."""

import hashlib
import importlib.metadata
import json
import multiprocessing
import os
import signal
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing
from dataclasses import dataclass
from multiprocessing.connection import wait as wait_for_handles
from pathlib import Path

from duewindow.benchmarks.cluster import on_cluster
from duewindow.benchmarks.task import Row, Task
from duewindow.models.errors import InputError, Note, located, writing
from duewindow.models.schema import whole_number
from duewindow.solvers.control import Progress


def _is_failure(row: Row) -> bool:
    return row.get("status") == "error"


def fingerprint(*parts: object) -> str:
    """A key that changes with anything that could change the row, the release included."""
    text = json.dumps([importlib.metadata.version("duewindow"), *parts], default=repr)
    return hashlib.sha256(text.encode()).hexdigest()[:24]


class Journal:
    """One line of JSON for each task that ran to its end. A line torn by a kill is dropped.

    A failure may be the machine's fault and not the task's, so a rerun tries it again.
    """

    _START = b'{"key": '

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self.rows: dict[str, Row] = {}
        if path is None:
            return
        with located(path), writing():
            path.touch()
            self._load(path)

    def _load(self, path: Path) -> None:
        *lines, torn = path.read_bytes().split(b"\n")
        try:
            entries = map(json.loads, lines)
            self.rows = {e["key"]: e["row"] for e in entries if not _is_failure(e["row"])}
            if not self._START.startswith(torn[: len(self._START)]):
                raise ValueError
        except (AttributeError, KeyError, TypeError, ValueError):
            raise InputError("it is not a journal of duewindow; move it away") from None
        os.truncate(path, path.stat().st_size - len(torn))

    def add(self, key: str, row: Row) -> None:
        self.rows[key] = row
        if self._path and not _is_failure(row):
            with located(self._path), writing(), self._path.open("a", encoding="utf-8") as file:
                file.write(json.dumps({"key": key, "row": row}) + "\n")
                file.flush()
                os.fsync(file.fileno())


@dataclass(frozen=True)
class Campaign:
    """Where tasks run, and where their rows are kept. If `isolated`, each gets a new process."""

    workers: int | None = None
    scheduler: str | None = None
    journal: Path | None = None
    progress: Progress = lambda doing, done: None
    note: Note = lambda _: None
    isolated: bool = False

    def __post_init__(self) -> None:
        if self.workers is not None:
            whole_number("workers", self.workers, 1, 1024)
            if self.scheduler:
                raise InputError("give either workers or a scheduler, not both")

    @property
    def is_parallel(self) -> bool:
        return bool(self.scheduler) or (self.workers or 1) > 1

    def run(self, tasks: Sequence[Task]) -> list[Row]:
        """A row for each task, in their order. Rows that the journal has are not made again."""
        journal = Journal(self.journal)
        unique = {task.key: task for task in tasks}
        todo = [task for key, task in unique.items() if key not in journal.rows]
        done = len(unique) - len(todo)
        if done:
            self.note(
                f"{done} of {len(unique)} rows come from {self.journal}; delete it to redo them"
            )

        if self.scheduler:
            finished = on_cluster(todo, self.scheduler, self.note)
        elif self.workers:
            finished = _in_workers(todo, self.workers, self.isolated)
        else:
            finished = ((task, task.attempt()) for task in todo)
        self.progress(f"{done} of {len(unique)} done", done / max(1, len(unique)))
        with closing(finished):
            for count, (task, row) in enumerate(finished, done + 1):
                journal.add(task.key, row)
                self.progress(f"{count} of {len(unique)} done", count / len(unique))
        rows = [journal.rows[key] for key in unique]
        if self.journal and (failures := sum(map(_is_failure, rows))):
            self.note(f"{failures} of {len(rows)} rows failed; a rerun tries those again")
        return rows


def _in_workers(
    tasks: Sequence[Task], workers: int, isolated: bool
) -> Generator[tuple[Task, Row], None, None]:
    """A pool for each worker, so that a crash costs only the task that caused it."""

    def new_pool() -> ProcessPoolExecutor:
        # A forked child would inherit the locks of the solvers' threads.
        return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _follow_parent)

    waiting = list(tasks)[::-1]
    idle = [new_pool() for _ in range(min(workers, len(tasks)))]
    running: dict[Future[Row], tuple[Task, ProcessPoolExecutor]] = {}
    others = set(multiprocessing.active_children())
    try:
        while waiting or running:
            while waiting and idle:
                task, pool = waiting.pop(), idle.pop()
                try:
                    running[pool.submit(task.attempt)] = task, pool
                except BrokenProcessPool:  # Its worker died between two tasks.
                    waiting.append(task)
                    idle.append(new_pool())
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                task, pool = running.pop(future)
                error = future.exception()
                if isolated or isinstance(error, BrokenProcessPool):
                    pool.shutdown()
                    pool = new_pool()
                idle.append(pool)
                yield task, task.failed(error) if error else future.result()
    finally:
        for child in set(multiprocessing.active_children()) - others if running else ():
            child.kill()
        for pool in [*idle, *(pool for _, pool in running.values())]:
            pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()
    assert parent

    def end_with_parent() -> None:
        wait_for_handles([parent.sentinel])
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
