"""Many tasks, in this process, in worker processes or on a Dask cluster, with a journal."""

import hashlib
import importlib.metadata
import json
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing
from dataclasses import dataclass
from multiprocessing.connection import wait as wait_for_handles
from pathlib import Path
from typing import Any

from duewindow.models.errors import InputError, located, shown
from duewindow.models.schema import whole_number
from duewindow.solvers.control import Progress

Row = dict[str, Any]


@dataclass(frozen=True)
class Task:
    """`work` must survive pickling. If it fails, its row is `label` with the error."""

    key: str
    work: Callable[[], Row]
    label: Row

    def failed(self, error: BaseException) -> Row:
        return self.label | {"status": "error", "message": f"{type(error).__name__}: {error}"}


def fingerprint(*parts: object) -> str:
    """A key that changes with anything that could change the row, the release included."""
    text = json.dumps([importlib.metadata.version("duewindow"), *parts], default=repr)
    return hashlib.sha256(text.encode()).hexdigest()[:24]


class Journal:
    """One line of JSON for each finished task. A line torn by a kill is dropped and redone."""

    _START = b'{"key": '

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self.rows: dict[str, Row] = {}
        if path is None:
            return
        with located(path):
            try:
                path.touch()
                self._load(path)
            except OSError as error:
                raise InputError(f"cannot write it: {error.strerror}") from None

    def _load(self, path: Path) -> None:
        *lines, torn = path.read_bytes().split(b"\n")
        try:
            self.rows = {entry["key"]: entry["row"] for entry in map(json.loads, lines)}
            if not self._START.startswith(torn[: len(self._START)]):
                raise ValueError
        except (ValueError, KeyError, TypeError):
            raise InputError("it is not a journal of duewindow; move it away") from None
        os.truncate(path, path.stat().st_size - len(torn))

    def add(self, key: str, row: Row) -> None:
        self.rows[key] = row
        if self._path:
            with self._path.open("a", encoding="utf-8") as file:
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
    note: Callable[[str], None] = lambda _: None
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
            finished = _on_cluster(todo, self.scheduler)
        elif self.workers:
            finished = _in_workers(todo, self.workers, self.isolated)
        else:
            finished = ((task, _attempt(task)) for task in todo)
        self.progress(f"{done} of {len(unique)} done", done / max(1, len(unique)))
        with closing(finished):
            for count, (task, row) in enumerate(finished, done + 1):
                journal.add(task.key, row)
                self.progress(f"{count} of {len(unique)} done", count / len(unique))
        return [journal.rows[key] for key in unique]


def _attempt(task: Task) -> Row:
    try:
        return task.work()
    except Exception as error:
        return task.failed(error)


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
                running[pool.submit(_attempt, task)] = task, pool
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


def _on_cluster(tasks: Sequence[Task], address: str) -> Generator[tuple[Task, Row], None, None]:
    try:
        import distributed
    except ImportError:
        raise InputError(
            'a scheduler needs Dask; in the checkout, run pip install ".[dask]"'
        ) from None
    dask: Any = distributed
    try:
        client = dask.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {shown(address)}: {error}") from None
    with client:
        futures = {client.submit(_attempt_alone, _Sealed(task), pure=False): task for task in tasks}
        for future in dask.as_completed(futures, loop=client.loop):
            try:
                row = future.result()
            except Exception as error:
                row = futures[future].failed(error)
            yield futures[future], row


class _Sealed:
    """Keeps Dask from taking a task's dataclasses apart."""

    def __init__(self, task: Task) -> None:
        self.task = task


_ONE_AT_A_TIME = threading.Lock()


def _attempt_alone(sealed: _Sealed) -> Row:
    """A Dask worker may have several threads, and Pyomo is not safe in more than one."""
    with _ONE_AT_A_TIME:
        return _attempt(sealed.task)
