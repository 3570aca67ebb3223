"""The tables of `compare`, `sweep` and `bench` as files."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from duewindow.files.plan_tables import as_csv_text

if TYPE_CHECKING:
    import pandas as pd


def _csv(frame: "pd.DataFrame", path: Path) -> None:
    safe = frame.astype(object).map(
        lambda cell: as_csv_text(cell) if isinstance(cell, str) else cell
    )
    safe.to_csv(path, index=False, encoding="utf-8")


def _json(frame: "pd.DataFrame", path: Path) -> None:
    frame.to_json(path, orient="records", indent=1, double_precision=15)


FRAME_WRITERS: dict[str, Callable[["pd.DataFrame", Path], None]] = {".csv": _csv, ".json": _json}
