"""The tables of `compare`, `sweep` and `bench` as files."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from duewindow.files.plan_csv import as_csv_text

if TYPE_CHECKING:
    import pandas as pd


def _csv(frame: "pd.DataFrame", path: Path) -> None:
    safe = frame.astype(object).map(
        lambda cell: as_csv_text(cell) if isinstance(cell, str) else cell
    )
    safe.to_csv(path, index=False, encoding="utf-8")


def frame_json(frame: "pd.DataFrame") -> str:
    # pandas' own writer keeps ten decimals, which loses small figures.
    return json.dumps(frame.astype(object).where(frame.notna(), None).to_dict("records"), indent=1)


def _json(frame: "pd.DataFrame", path: Path) -> None:
    path.write_text(frame_json(frame) + "\n")


FRAME_WRITERS: dict[str, Callable[["pd.DataFrame", Path], None]] = {".csv": _csv, ".json": _json}
