"""The table in a file, whatever its format."""

from collections.abc import Sequence

from duewindow.files.source import Source
from duewindow.files.table.delimited import delimited_table
from duewindow.files.table.table import Table
from duewindow.models.errors import InputError, Note


def open_table(
    source: Source,
    named: Sequence[str],
    encoding: str | None,
    sheet: str | None,
    note: Note,
    usual_sheet: str | None = None,
) -> Table:
    """`named` are columns that the user expects, which mark the header."""
    if source.format == "xlsx":
        from duewindow.files.table.workbook import sheet_table

        return sheet_table(source, sheet, named, note, usual_sheet)
    if sheet is not None:
        raise InputError("--sheet is for an XLSX workbook, and this is not one")
    return delimited_table(source, named, encoding, note)
