"""XlsxWriter, made to say when it fails."""

import io
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from operator import length_hint
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError, FileSizeError

from duewindow.files.xlsx_rows import SheetRows
from duewindow.models.errors import InputError, shown

SHEET_ROWS, SHEET_COLUMNS, CELL_CHARACTERS = 1_048_576, 16_384, 32_767
_CUT = " [... cut: too long for a cell]"


class _NeverClosed(io.BytesIO):
    """After a failure XlsxWriter leaves its archive open, which writes again when it is collected."""

    def close(self) -> None:
        pass


@contextmanager
def new_workbook(path: Path, rows: SheetRows | None = None) -> Iterator[Any]:
    """Rows go through temporary files, which a failure must not leave behind.

    `rows` go below the header of the first sheet.
    """
    packed = _NeverClosed()
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".") as folder:
        options = {"constant_memory": True, "tmpdir": folder, "nan_inf_to_errors": True}
        book = xlsxwriter.Workbook(packed, options)
        try:
            yield book
            if rows:
                rows.reserve(book, book.worksheets()[0])
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None
        except FileSizeError:
            raise InputError("it is too large for a workbook; write .csv") from None
    path.write_bytes((rows.put_into(packed) if rows else packed).getbuffer())


def is_too_long(cell: Any) -> bool:
    """Excel counts a character such as an emoji twice."""
    if not isinstance(cell, str) or 2 * len(cell) <= CELL_CHARACTERS:
        return False
    return len(cell.encode("utf-16-le", "replace")) > 2 * CELL_CHARACTERS


def too_long(cells: Sequence[Any]) -> list[int]:
    """Their places. Nearly always the longest shows that there are none."""
    if 2 * max(map(length_hint, cells), default=0) <= CELL_CHARACTERS:
        return []
    return [at for at, cell in enumerate(cells) if is_too_long(cell)]


def fitted(cell: Any) -> Any:
    """Text that is too long for a cell is cut, and says so."""
    if not is_too_long(cell):
        return cell
    kept = cell.encode("utf-16-le", "replace")[: 2 * (CELL_CHARACTERS - len(_CUT))]
    return kept.decode("utf-16-le", "ignore") + _CUT


def write_text(sheet: Any, row: int, column: int, text: str, look: Any = None) -> None:
    """Text that is never taken for a formula or for markup, and is never cut."""
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would copy this into the file as markup.
        parts = (text[0], text[1], text[2:], *filter(None, [look]))
        failed = sheet.write_rich_string(row, column, *parts)
    else:
        failed = sheet.write_string(row, column, text, look)
    if failed:
        raise InputError(f"{shown(text)} does not fit in row {row + 1:,} of a sheet; write .csv")
