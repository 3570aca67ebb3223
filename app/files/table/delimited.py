"""CSV and TSV."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, repeat

from duewindow.files.source import Source
from duewindow.files.table import ceilings
from duewindow.files.table.ceilings import MOST_COLUMNS, MOST_ROWS
from duewindow.files.table.job_roles import recognised
from duewindow.files.table.shape import find_table, header_index, leading_rows
from duewindow.files.table.table import RawTable, Row, filled, is_word
from duewindow.files.table.totals import may_mention_total
from duewindow.models.errors import InputError, Note
from duewindow.models.jobs import MOST_JOBS

_DELIMITERS = ",;\t|"
_POINT_IS_USUAL = {",": True, ";": False}
_STATED = re.compile(r'(?i)"?sep=([^\r\n"])"?[,;\t]*(?:\r\n?|\n)')
_LINE_END = re.compile(r"\r\n?|\n")
# So many characters are split at once.
_PIECE = 1 << 15


def delimited_table(
    source: Source, named: Sequence[str], encoding: str | None, note: Note
) -> RawTable:
    if (lines := source.count(b"\n", b"\r")) > MOST_ROWS:
        raise InputError(f"it has more than the limit of {MOST_ROWS:,} rows")
    text, first = source.text(encoding, note), 1
    if stated := _STATED.match(text):
        delimiter, text, first = stated[1], text[stated.end() :], 2
        _check_widths(text, delimiter)
    else:
        _check_widths(text, _DELIMITERS)
        delimiter = max(_DELIMITERS, key=lambda candidate: _fit(text[:200_000], candidate, named))
    if lines > MOST_JOBS:
        ahead = find_table(_split(text, delimiter, first), named, lambda _: None)
        ceilings.check_job_count(ahead.header, ahead.rows, may_mention_total)
    table = find_table(_split(text, delimiter, first), named, note)
    usual = _POINT_IS_USUAL.get(delimiter)
    return replace(table, point_is_usual=usual, delimiter=None if table.turned else delimiter)


def possible_rows(text: str) -> list[tuple[list[Row], bool | None]]:
    """The filled rows by each delimiter that gives valid ones, with its `point_is_usual`."""
    stated, found, faults = _STATED.match(text), [], []
    delimiters, text = (stated[1], text[stated.end() :]) if stated else (_DELIMITERS, text)
    _check_widths(text, delimiters)
    for delimiter in sorted(delimiters, key=lambda one: one == ","):
        try:
            rows = [row for row in _split(text, delimiter, 1 + bool(stated)) if filled(row[1])]
            found += [(rows, _POINT_IS_USUAL.get(delimiter))] * (delimiter in text)
        except InputError as fault:
            faults.append(fault)
    if faults and not found:
        raise faults[-1]
    return found


def _check_widths(text: str, delimiters: str) -> None:
    """Only a long line can be too wide, so the short ones are passed over in strides."""
    start = 0
    while (stride := start + MOST_COLUMNS) <= len(text):
        end = max(text.rfind("\n", start, stride), text.rfind("\r", start, stride))
        if end < 0:
            end = found.start() if (found := _LINE_END.search(text, stride)) else len(text)
            line = re.sub(r'"[^"]*"', "", text[start : min(end, start + 20_000_000)])
            if (columns := max(map(line.count, delimiters)) + 1) > MOST_COLUMNS:
                ceilings.check_width(f"line {len(_LINE_END.findall(text, 0, start)) + 1}", columns)
        start = end + 1


def _split(text: str, delimiter: str, first: int = 1) -> Iterator[Row]:
    return chain.from_iterable(_in_pieces(text, delimiter, first))


def _in_pieces(text: str, delimiter: str, number: int) -> Iterator[Iterator[Row]]:
    """Up to the first quote each line is a row, which `str.split` reads in a third of the time."""
    start = 0
    while start < len(text):
        end = found.end() if (found := _LINE_END.search(text, start + _PIECE)) else len(text)
        if '"' in (piece := text[start:end]):
            yield _parsed(text[start:], delimiter, number)
            return
        unix = piece.replace("\r\n", "\n").replace("\r", "\n")
        lines = unix.removesuffix("\n").split("\n")
        padded = " " in piece and (f"{delimiter} " in piece or "\n " in f"\n{unix}")
        if padded or not all(lines) or len(piece) > csv.field_size_limit():
            yield _parsed(piece, delimiter, number)
        else:
            yield enumerate(map(str.split, lines, repeat(delimiter)), number)
        start, number = end, number + len(lines)


def _parsed(text: str, delimiter: str, first: int) -> Iterator[Row]:
    stream = io.StringIO(text, newline="")
    # Strict, since a stray quote would otherwise swallow the jobs below it.
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True, strict=True)
    number, lines_ahead = first - 1, 1 - first
    try:
        for number, cells in enumerate(reader, first):
            if reader.line_num - number != lines_ahead:
                lines_ahead = reader.line_num - number
                _check_swallowed(number, cells, delimiter)
            yield number, cells
    except csv.Error as error:
        if "field limit" in str(error):
            raise ceilings.too_long_a_cell(f"row {number + 1}") from None
        cut_off = "end of data" in str(error)
        cause = "a quote is never closed; is the file cut off?" if cut_off else error
        raise InputError(f"row {number + 1} is not valid CSV: {cause}") from None


def _check_swallowed(number: int, cells: list[str], delimiter: str) -> None:
    """Two stray quotes, such as ditto marks, make one valid cell of the rows between them."""
    lines = [line.split(delimiter) for line in _LINE_END.split(delimiter.join(cells))]
    like_rows = len(cells) > 1 and all(len(line) == len(cells) for line in lines)
    if like_rows and any(not any(map(is_word, column)) for column in zip(*lines, strict=True)):
        raise InputError(
            f'row {number} has a quote (") that takes in the {len(lines) - 1} row(s) below it; '
            'remove it, or write it as """"'
        )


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
