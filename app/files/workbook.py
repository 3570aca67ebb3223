"""Reading XLSX, within limits that are checked before anything is unpacked into memory."""

import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from typing import IO

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from duewindow.files.source import CHUNK, Source
from duewindow.files.tables import header_index, leading_rows
from duewindow.models.errors import InputError, listed, shown, unknown
from duewindow.models.table.headers import recognised, same_name
from duewindow.models.table.reader import Note, Row

MOST_UNPACKED_BYTES = 10**9
# The reader holds a sheet's whole rectangle, so one stray far cell could exhaust the memory.
MOST_CELLS = 50_000_000


def sheet_rows(
    source: Source, sheet: str | None, named: Sequence[str], note: Note, usual: str | None = None
) -> Iterator[Row]:
    """The rows of the chosen sheet, of the `usual` one, or of the only likely one."""
    try:
        _check_size(source.stream)
        source.stream.seek(0)
        workbook = CalamineWorkbook.from_filelike(source.stream)
        name = _choose(workbook, sheet or (usual if usual in workbook.sheet_names else None), named)
        if len(workbook.sheet_names) > 1:
            note(f"sheet {shown(name)}")
        return _rows(workbook, name)
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError) as error:
        raise InputError(f"it is not a readable XLSX workbook; is it cut off? ({error})") from None


def _rows(workbook: CalamineWorkbook, name: str) -> Iterator[Row]:
    sheet = workbook.get_sheet_by_name(name)
    return enumerate(sheet.iter_rows() if sheet.start else (), 1)


def _choose(workbook: CalamineWorkbook, wanted: str | None, named: Sequence[str]) -> str:
    sheets = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    if wanted is not None:
        found = [name for name in names if name == wanted] or [
            n for n in names if same_name(n, wanted)
        ]
        if not found and wanted.isdecimal() and 1 <= int(wanted) <= len(names):
            return names[int(wanted) - 1]
        if not found:
            raise unknown("sheet", wanted, names)
        return found[0]

    visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    if len(visible) == 1:
        return visible[0]
    likeness = {}
    for name in visible:
        if rows := list(leading_rows(_rows(workbook, name))):
            likeness[name] = recognised(rows[header_index(rows, named)][1], named)
    if not likeness:
        raise InputError("the workbook is empty")
    enough = min(max(likeness.values()), 2 + 2 * len(named))
    likely = [name for name, known in likeness.items() if known >= enough]
    if len(likely) > 1:
        raise InputError(f"the table could be on sheet {listed(likely)}; say which with --sheet")
    return likely[0]


def _check_size(stream: IO[bytes]) -> None:
    with zipfile.ZipFile(stream) as archive:
        members = archive.infolist()
        if sum(member.file_size for member in members) > MOST_UNPACKED_BYTES:
            raise InputError(
                f"it unpacks to more than the limit of {MOST_UNPACKED_BYTES // 10**6:,} MB"
            )
        if not any(member.filename.endswith("workbook.xml") for member in members):
            raise InputError("it is a ZIP archive but not an XLSX workbook; save it as .xlsx")
        for member in members:
            if "worksheets/" in member.filename and member.filename.endswith(".xml"):
                with archive.open(member) as xml:
                    rows, columns = _extent(xml)
                if rows * columns > MOST_CELLS:
                    raise InputError(
                        f"a sheet spans {rows:,} rows and {columns:,} columns, over the limit of "
                        f"{MOST_CELLS:,} cells; delete any stray cell far from the table"
                    )


def _extent(xml: IO[bytes]) -> tuple[int, int]:
    """The last row, and the last column or 26 if that is more, of the cells with content."""
    rows, columns, tail = 0, 26, b""
    while chunk := xml.read(CHUNK):
        text, tail = tail + chunk, chunk[-200:]
        for letters in set(re.findall(rb' r="([A-Z]{2,7})\d+"[^>/]*>', text)):
            number = sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1]))
            columns = max(columns, number)
        # Rows come in rising order, so the last filled cell of a chunk is its lowest.
        end = max(text.rfind(b"</c>"), text.rfind(b":c>"))
        near_end = re.findall(rb' r="[A-Z]+(\d{1,10})"', text[max(0, end - 40_000) : max(0, end)])
        rows = max([rows, *map(int, near_end)])
    return rows, columns
