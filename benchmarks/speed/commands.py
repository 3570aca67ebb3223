"""Whole commands, timed from their start to their end."""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from subprocess import PIPE, STDOUT, Popen
from typing import NamedTuple

from duewindow.benchmarks.speed.saved import save_jobs, save_order_list
from duewindow.benchmarks.task import Row
from duewindow.models.instance import Instance

_SHOP = ("--start", "2027-01-04", "--hours", "8-12,13-17", "--days", "mon-fri")


class Ran(NamedTuple):
    seconds: float
    peak_mb: float
    printed: str

    def row(self) -> Row:
        status = "optimal" if "Optimal plan" in self.printed else "feasible"
        return {"seconds": self.seconds, "peak_mb": self.peak_mb, "status": status}


def time_command(name: str, instance: Instance) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        return _COMMANDS[name](instance, Path(folder))


def _solve(instance: Instance, jobs: Path, *more: object, cache: Path | None = None) -> Ran:
    flags = save_jobs(instance, jobs)
    return _run("-m", "duewindow", "solve", jobs, *flags, *more, cache=cache)


def _by_method(method: str, instance: Instance, folder: Path) -> Row:
    runs = sorted(_solve(instance, folder / "jobs.json", "--method", method) for _ in range(5))
    return runs[2].row()


def _from_file(kind: str, instance: Instance, folder: Path) -> Row:
    return _solve(instance, folder / f"jobs.{kind}", "--output", folder / "plan.json").row()


def _printed(instance: Instance, folder: Path) -> Row:
    """Beside a whole process in which pandas reads and writes the same CSV."""
    row = _solve(instance, jobs := folder / "jobs.csv").row()
    work = f"pandas.read_csv({str(jobs)!r}).to_csv({str(folder / 'copy.csv')!r}, index=False)"
    return row | {"pandas_seconds": _run("-c", f"import pandas; {work}").seconds}


def _certified(instance: Instance, folder: Path) -> Row:
    jobs, plan = folder / "jobs.csv", folder / "plan.json"
    row = _solve(instance, jobs, "--certificate", "--output", plan).row()
    check = _run("-m", "duewindow", "check", jobs, plan, "--settings", folder / "settings.json")
    status = "optimal" if "proves it optimal" in check.printed else "feasible"
    return row | {"check_seconds": check.seconds, "check_mb": check.peak_mb, "status": status}


def _first_run(instance: Instance, folder: Path) -> Row:
    """With no kernel compiled, and then again. Only a tiny instance gets any time to be solved."""
    limit = ("--time-limit", 0) * (instance.n > 10)
    first, second = (_solve(instance, folder / "jobs.json", *limit, cache=folder) for _ in range(2))
    compiling, announced = first.seconds - second.seconds, "compiling" in first.printed
    return first.row() | {"compile_seconds": compiling, "announced": announced}


def _planned(instance: Instance, folder: Path) -> Row:
    save_order_list(instance, orders := folder / "orders.csv")
    outputs = ("--output", folder / "plan.html", "--output", folder / "plan.xlsx")
    return _run("-m", "duewindow", "plan", orders, *_SHOP, *outputs, cache=folder).row()


def _quoted(instance: Instance, folder: Path) -> Row:
    """With the simulation and its margins, and without. A first run only compiles."""
    save_order_list(instance, orders := folder / "orders.csv")
    command = ("-m", "duewindow", "plan", orders, *_SHOP)
    _, exact, usual = (_run(*command, *more) for more in (("--time-limit", 0), ("--spread", 0), ()))
    return usual.row() | {"exact_seconds": exact.seconds}


def _written(instance: Instance, folder: Path) -> Row:
    save_order_list(instance, orders := folder / "orders.csv")
    planned = f"result = duewindow.plan({str(orders)!r}, start='2027-01-04', time_limit=0)"
    outputs = [str(folder / name) for name in ("plan.html", "plan.xlsx")]
    return _timed(f"import duewindow; {planned}", f"duewindow.write(result, *{outputs})").row()


def _read_dated(instance: Instance, folder: Path) -> Row:
    save_order_list(instance, orders := folder / "orders.csv")
    work = f"duewindow.read({str(orders)!r}, columns='all', calendar={{'start': '2027-01-04'}})"
    return _timed("import duewindow.files.instance_reading", work).row()


_COMMANDS: dict[str, Callable[[Instance, Path], Row]] = {
    **{method: partial(_by_method, method) for method in ("paper", "fast")},
    **{f"from {kind}": partial(_from_file, kind) for kind in ("csv", "xlsx", "json")},
    "printed": _printed,
    "certified": _certified,
    "first run": _first_run,
    "plan": _planned,
    "quoted": _quoted,
    "written": _written,
    "read dated": _read_dated,
}


def _timed(before: str, work: str) -> Ran:
    ran = _run("-c", f"import time; {before}; t = time.time(); {work}; print(time.time() - t)")
    return ran._replace(seconds=float(ran.printed.split()[-1]))


def _run(*arguments: object, cache: Path | None = None) -> Ran:
    """Of a new Python, which keeps its kernels in `cache`."""
    environment = os.environ | ({"NUMBA_CACHE_DIR": str(cache)} if cache else {})
    began, command = time.perf_counter(), [sys.executable, *map(str, arguments)]
    with Popen(command, stdout=PIPE, stderr=STDOUT, text=True, env=environment) as process:
        assert process.stdout
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(printed)
    return Ran(time.perf_counter() - began, megabytes(usage.ru_maxrss), printed)


def megabytes(max_rss: int) -> float:
    return max_rss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
