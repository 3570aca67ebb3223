"""CSV, TSV and XLSX as a header and its rows."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice

from duewindow.files.source import Source
from duewindow.models.errors import InputError, shown
from duewindow.models.jobs import MOST_JOBS
from duewindow.models.table.headers import recognised
from duewindow.models.table.reader import Note, Row, Table, as_text, clean

# Room for a title, totals and empty rows.
MOST_ROWS = MOST_JOBS + 10_000
# The header must be among the first so many rows that are not empty.
_HEADER_WITHIN = 50
_DELIMITERS = ",;\t|"


def read_rows(
    source: Source,
    named: Sequence[str],
    encoding: str | None,
    sheet: str | None,
    note: Note,
    usual_sheet: str | None = None,
) -> Table:
    """The table in a file. `named` are columns that the user expects, which mark its header."""
    if source.format == "xlsx":
        from duewindow.files.workbook import sheet_rows

        return _under_header(sheet_rows(source, sheet, named, note, usual_sheet), named)
    if sheet is not None:
        raise InputError("--sheet is for an XLSX workbook, and this is not one")
    if source.count(b"\n", b"\r") > MOST_ROWS:
        raise InputError(f"it has more than the limit of {MOST_ROWS:,} rows")

    text, first = source.text(encoding, note), 1
    if stated := re.match(r'(?i)"?sep=([^\r\n"])"?[,;\t]*(?:\r\n?|\n)', text):
        delimiter, text, first = stated[1], text[stated.end() :], 2
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _fit(text[:200_000], candidate, named))
    table = _under_header(_split(text, delimiter, first), named)
    rows = _no_wider_than(table.header, table.rows, delimiter)
    return Table(table.header, rows, point_is_usual={",": True, ";": False}.get(delimiter))


def _split(text: str, delimiter: str, first: int = 1) -> Iterator[Row]:
    # Strict, since a stray quote would otherwise swallow the jobs below it.
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    number = first - 1
    try:
        for number, cells in enumerate(reader, first):
            yield number, cells
    except csv.Error as error:
        cause = (
            "a quote is never closed; is the file cut off?"
            if "end of data" in str(error)
            else error
        )
        raise InputError(f"row {number + 1} is not valid CSV: {cause}") from None


def _fit(sample: str, delimiter: str, named: Sequence[str]) -> tuple[int, bool, float, bool]:
    """How well a delimiter explains the start of a file."""
    rows: list[Row] = []
    with suppress(InputError):
        rows.extend(leading_rows(_split(sample, delimiter)))
    if not rows:
        return 0, False, 0.0, False
    at = header_index(rows, named)
    header = rows[at][1]
    widths = Counter(len(cells) for _, cells in rows[at:])
    regular = widths[len(header)] / len(rows[at:])
    # With one column any delimiter fits, and a tab leaves its numbers alone.
    return recognised(header, named), len(header) > 1, regular, delimiter == "\t"


def leading_rows(rows: Iterable[Row]) -> Iterator[Row]:
    filled = (row for row in rows if any(clean(cell) is not None for cell in row[1]))
    return islice(filled, _HEADER_WITHIN)


def header_index(rows: Sequence[Row], named: Sequence[str]) -> int:
    """The first of the rows that look most like a header. A title has few cells."""

    def rank(index: int) -> tuple[int, int]:
        cells = rows[index][1]
        filled = [cell for cell in map(clean, cells) if cell is not None]
        wordy = len(filled) > 1 and all(
            isinstance(cell, str) and not re.fullmatch(r"[\d\s.,:%+-]+", cell) for cell in filled
        )
        known = recognised(cells, named)
        return 2 * known + 3 * wordy, len(filled) if known or wordy else 0

    return max(range(len(rows)), key=rank)


def _under_header(rows: Iterator[Row], named: Sequence[str]) -> Table:
    leading = list(leading_rows(rows))
    if not leading:
        raise InputError("the table is empty")
    at = header_index(leading, named)
    header = [as_text(clean(cell)) or "" for cell in leading[at][1]]
    return Table(header, chain(leading[at + 1 :], rows))


def _no_wider_than(header: list[str], rows: Iterable[Row], delimiter: str) -> Iterator[Row]:
    """A cell past the header means that the others may have slipped, as `A,1,5` for 1.5."""
    width = len(header)
    for number, cells in rows:
        if len(cells) > width and any(map(str.strip, cells[width:])):
            raise InputError(
                f"row {number} has {len(cells)} cells, but the header has {width}: "
                f"{shown(delimiter.join(cells))}. Put quotes round any cell that holds {delimiter!r}"
            )
        yield number, cells
