"""XlsxWriter, made to say when it fails."""

import io
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError, FileSizeError

from duewindow.models.errors import InputError, shown


class _NeverClosed(io.BytesIO):
    """After a failure XlsxWriter leaves its archive open, which writes again when it is collected."""

    def close(self) -> None:
        pass


@contextmanager
def new_workbook(path: Path) -> Iterator[Any]:
    """Rows go through temporary files, which a failure must not leave behind."""
    packed = _NeverClosed()
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".") as folder:
        options = {"constant_memory": True, "tmpdir": folder, "nan_inf_to_errors": True}
        book = xlsxwriter.Workbook(packed, options)
        try:
            yield book
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None
        except FileSizeError:
            raise InputError("it is too large for a workbook; write .csv") from None
    path.write_bytes(packed.getbuffer())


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
