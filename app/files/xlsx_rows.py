"""The rows of a long sheet, written straight as XML. Cell by cell, XlsxWriter takes six times as long.

XlsxWriter still makes the workbook, with the sheet's header and one blank row that has a cell in each
format. That row tells the formats' numbers, and the real rows take its place.
"""

import datetime as dt
import io
import math
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count, groupby, islice
from numbers import Real
from operator import itemgetter
from typing import Any, NamedTuple

from duewindow.files.table.table import column_letters
from duewindow.models.errors import InputError

_SHEET, _SECOND_SHEET = "xl/worksheets/sheet1.xml", "xl/worksheets/sheet2.xml"
# The text format keeps an id such as 007 as it is when a planner edits the cell.
_FORMS = ("@", "yyyy-mm-dd", "ddd yyyy-mm-dd hh:mm", "[h]:mm:ss")
_DAY_ZERO, _DAY = dt.datetime(1899, 12, 30), dt.timedelta(1)
# XML cannot hold these characters. Excel reads _x001B_ as one, so text like that is escaped too.
_UNSAFE = re.compile(r"_(?=x[0-9a-fA-F]{4}_)|[\x00-\x08\x0b-\x1f\ufffe\uffff]")
_PLAIN = re.compile(r"(?! )[-./0-9A-Za-z ,:()%]*(?<! )")
_MARKUP = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})
# No two of these kinds are ever equal, as True and 1.0 are, so one table can hold them all.
_KEPT = {str, float, dt.date, dt.datetime, type(None)}
_ROWS_AT_ONCE = 1_000

# What follows a cell's address in its XML.
Encoder = Callable[[Any], str]


class CellLook(NamedTuple):
    """`digits` is the format of numbers."""

    digits: str
    shaded: bool = False


class SheetRows:
    """The rows below the header of a workbook's first sheet. Each has its cells, and a look for each."""

    def __init__(
        self,
        looks: Sequence[Sequence[CellLook]],
        rows: Iterable[tuple[int, Sequence[Any]]],
        length: int,
    ) -> None:
        """Each of the `length` rows comes with its place in `looks`."""
        self._looks, self._rows, self._length = looks, rows, length
        self._distinct = sorted({look for row in looks for look in row})
        self._lines: tuple[int, Sequence[tuple[str, str]]] = (0, ())

    def add_lines(self, row: int, lines: Sequence[tuple[str, str]]) -> None:
        """Labels and texts for the second sheet. They follow that row, and look as its label does."""
        self._lines = (row + 1, lines)

    def reserve(self, book: Any, sheet: Any) -> None:
        column = 0
        for look in self._distinct:
            shade = {"bold": True, "bg_color": "#E4E4E4"} if look.shaded else {}
            for form in (look.digits, *_FORMS):
                sheet.write_blank(1, column, None, book.add_format({"num_format": form} | shade))
                column += 1

    def put_into(self, workbook: io.BytesIO) -> io.BytesIO:
        filled = io.BytesIO()
        # The fastest packing gives a file that is only about a third larger.
        with (
            zipfile.ZipFile(workbook) as old,
            zipfile.ZipFile(filled, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
        ):
            for name in old.namelist():
                content = old.read(name).decode()
                content = _with_lines(content, *self._lines) if name == _SECOND_SHEET else content
                with new.open(name, "w") as part:
                    size = 0
                    for text in self._sheet(content) if name == _SHEET else [content]:
                        packed = text.encode()
                        if (size := size + len(packed)) > zipfile.ZIP64_LIMIT:
                            raise InputError("it is too large for a workbook; write .csv")
                        part.write(packed)
        return filled

    def _sheet(self, xml: str) -> Iterator[str]:
        head, blank, tail = re.split(r'(<row r="2".*?</row>)', xml)
        styles = ("".join(re.findall(r' s="\d+"', cell)) for cell in re.findall("<c [^>]*>", blank))
        by_look = {
            look: _encoder(look.shaded, *islice(styles, 1 + len(_FORMS))) for look in self._distinct
        }
        letters = [column_letters(at + 1) for at in range(max(map(len, self._looks)))]
        forms = [
            "".join(f'<c r="{name}@"%s' for name in letters[: len(row)]) for row in self._looks
        ]
        extent = f'<dimension ref="A1:{letters[-1]}{self._length + 1}"/>'
        yield re.sub("<dimension [^>]*>", extent, head)
        numbers = map(str, count(2))
        for kind, alike in groupby(self._rows, itemgetter(0)):
            form, encoders = (
                f'<row r="@">{forms[kind]}</row>',
                [by_look[at] for at in self._looks[kind]],
            )
            while rows := [cells for _, cells in islice(alike, _ROWS_AT_ONCE)]:
                encoded = zip(_encoded(rows, encoders), numbers, strict=False)
                yield "".join([form.replace("@", number) % cells for cells, number in encoded])
        yield tail


def _with_lines(xml: str, after: int, lines: Sequence[tuple[str, str]]) -> str:
    if not lines:
        return xml
    head, model, look, tail = re.split(rf'(?s)(<row r="{after}".*?( s="\d+").*?</row>)', xml)
    rows = (
        f'<row r="{at}"><c r="A{at}"{look} t="inlineStr"><is>{_text(label)}</is></c>'
        f'<c r="B{at}" t="inlineStr"><is>{_text(text)}</is></c></row>'
        for at, (label, text) in enumerate(lines, after + 1)
    )
    return "".join([head, model, *rows, tail])


class _Cache(dict[Any, str]):
    """Most values of a plan come again: a job's end is the next one's start."""

    def __init__(self, encode: Encoder) -> None:
        self._encode = encode

    def __missing__(self, cell: Any) -> str:
        self[cell] = text = self._encode(cell)
        return text


def _encoded(rows: list[Sequence[Any]], encoders: list[Encoder]) -> list[tuple[str, ...]]:
    """By columns, so that no Python code runs for a value that is in the cache."""
    caches = {encode: _Cache(encode) for encode in encoders}
    columns = (
        map(caches[encode].__getitem__ if set(map(type, cells)) <= _KEPT else encode, cells)
        for encode, cells in zip(encoders, zip(*rows, strict=True), strict=False)
    )
    return list(zip(*columns, strict=True))


def _encoder(shaded: bool, number: str, text: str, day: str, moment: str, length: str) -> Encoder:
    """Each cell as what it is. The arguments are the attributes that name each format."""

    def encode(cell: Any) -> str:
        if type(cell) is float and math.isfinite(cell):
            return f"{number}><v>{cell:.16G}</v></c>"
        if isinstance(cell, str) and cell:
            return f'{text} t="inlineStr"><is>{_text(cell)}</is></c>'
        if cell is None or isinstance(cell, str):
            return f"{text}/>" if shaded else "/>"
        if isinstance(cell, bool):
            return f' t="b"><v>{cell:d}</v></c>'
        if isinstance(cell, dt.datetime) and cell.year > 1900:
            naive = cell.replace(tzinfo=None) if cell.tzinfo else cell
            return f"{moment}><v>{(naive - _DAY_ZERO) / _DAY:.16G}</v></c>"
        if isinstance(cell, Real):
            if math.isfinite(cell):
                return f"{number}><v>{float(cell):.16G}</v></c>"
            return f'{number} t="e"><v>{"#NUM!" if math.isnan(cell) else "#DIV/0!"}</v></c>'
        if isinstance(cell, dt.date) and cell.year > 1900:
            return f"{day}><v>{cell.toordinal() - _DAY_ZERO.toordinal()}</v></c>"
        if isinstance(cell, dt.time):
            cell = dt.datetime.combine(_DAY_ZERO, cell, None) - _DAY_ZERO
        if isinstance(cell, dt.timedelta):
            return f"{length}><v>{cell / _DAY!r}</v></c>"
        return encode(str(cell))

    return encode


def _text(text: str) -> str:
    if _PLAIN.fullmatch(text):
        return f"<t>{text}</t>"
    safe = _UNSAFE.sub(lambda found: f"_x{ord(found[0]):04X}_", text).translate(_MARKUP)
    return f"<t>{safe}</t>" if safe == safe.strip() else f'<t xml:space="preserve">{safe}</t>'
