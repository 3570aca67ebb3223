"""Write a result in the format that each path's extension picks."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from duewindow.files.output import check_outputs, write_all
from duewindow.files.plan_tables import write_csv
from duewindow.files.result_json import write_json
from duewindow.solvers.result import Result


def _json(result: Result, path: Path) -> None:
    with path.open("w", encoding="utf-8") as file:
        write_json(result, file)


WRITERS: dict[str, Callable[[Result, Path], None]] = {".json": _json, ".csv": write_csv}


def write_results(result: Result, paths: Iterable[Path]) -> None:
    paths = list(paths)
    check_outputs(paths, WRITERS)
    write_all({path: partial(WRITERS[path.suffix.lower()], result) for path in paths})
