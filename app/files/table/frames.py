"""A pandas DataFrame as a table."""

from typing import TYPE_CHECKING

from duewindow.files.table.table import MOST_COLUMNS, Table, too_many_columns
from duewindow.models.errors import InputError, shown

if TYPE_CHECKING:
    import pandas as pd


def frame_table(frame: "pd.DataFrame") -> Table:
    if not hasattr(frame, "itertuples"):
        raise InputError(f"the table is {shown(frame)}; it must be a pandas DataFrame")
    if len(frame.columns) > MOST_COLUMNS:
        raise too_many_columns("the table")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), None)
    rows = enumerate(cells.itertuples(index=False, name=None), 1)
    return Table([str(name) for name in frame.columns], rows)
