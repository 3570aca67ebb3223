"""The rows round the jobs: units under the header, the header again on a new page, and a footer."""

import re
from typing import Any

from duewindow.files.table import headers
from duewindow.files.table.body import Body
from duewindow.files.table.layout import Layout
from duewindow.files.table.table import as_text, clean, is_word
from duewindow.files.table.totals import id_shape, is_numbered, mentions_total
from duewindow.models.errors import InputError, Note, shown

_BRACKETED = re.compile(r"[(\[（].*[)\]）]")
_NO_UNIT = re.compile(r"(?i)[-–—/#]*|units?|uom|text|id|no\.?|nr\.?|einheit|单位")
_FOOTER_WORDS = re.compile(
    r"(?i)[*#©※]|.*[:：]$|(?:notes?|remarks?|source|printed|generated|exported|prepared|created"
    r"|approved|updated|page|legend|confidential|end of|report|hinweis|seite|stand|erstellt)\b"
    r"|备注|注[:：]|制表|说明"
)
_A_TIME = re.compile(r"[+-]?[\d.,]+(?:[\s'’]\d{3}[\d.,]*)*(?::\d\d){0,2}\s*(\D{0,12})(\d.*)?")
_MOST_FOOTER_ROWS, _MOST_FIGURES, _JOBS_COMPARED = 50, 5, 200


def take_units(body: Body, layout: Layout, note: Note) -> dict[int, str]:
    """Remove a row of units under the header, and give the unit of each column."""
    first = {at: cells[0] for at, cells in body.columns.items() if cells and cells[0] is not None}
    if not all(is_word(cell) and not re.search(r"\d\d|^\d", cell) for cell in first.values()):
        return {}
    id_ = first.pop(layout.id, "") if layout.id is not None else ""
    units = {at: cell.strip("([（）]) ") for at, cell in first.items()}
    is_unit = [
        _BRACKETED.fullmatch(first[at]) or headers.heading(f"time ({unit})").unit
        for at, unit in units.items()
    ]
    only_dashes = first and all(map(_NO_UNIT.fullmatch, units.values()))
    if not (
        (any(is_unit) or only_dashes) and (_NO_UNIT.fullmatch(id_) or _BRACKETED.fullmatch(id_))
    ):
        return {}
    beside = {at: clean(body.rows[0][at]) for at in layout.orders.values()}
    units |= {at: cell.strip("([（）]) ") for at, cell in beside.items() if is_word(cell)}
    body.leave_out([0], "units", note)
    return units


def repeated_headers(body: Body, layout: Layout) -> list[int]:
    header, at = body.table.header, next(iter(layout.p.values()))
    if not is_word(header[at]) or header[at] not in body.columns[at]:
        return []
    return [
        index
        for index, cell in enumerate(body.columns[at])
        if cell == header[at]
        and all((cells[index] or "") == header[other] for other, cells in body.columns.items())
    ]


def footer(body: Body, layout: Layout, choice: str | None) -> list[int]:
    """The last rows, if they follow an empty row and are not like jobs. In doubt `choice` decides."""
    numbers, count = body.numbers, len(body.numbers)
    tail = range(max(1, count - _MOST_FOOTER_ROWS), count)
    after_gaps = [index for index in tail if numbers[index] > numbers[index - 1] + 1]
    if not after_gaps:
        return []
    jobs = range(max(0, after_gaps[0] - _JOBS_COMPARED), after_gaps[0])
    label = {index: _label(body, layout, index) for index in range(jobs.start, count)}
    shapes = {id_shape(label[index]) for index in jobs if layout.id is not None}
    telling = not any(_FOOTER_WORDS.match(label[index]) for index in jobs)

    def says_footer(index: int) -> bool:
        return telling and bool(_FOOTER_WORDS.match(label[index]))

    def has_time(index: int) -> bool:
        return any(_is_time(body.columns[at][index]) for at in layout.p.values())

    start = count
    while start > after_gaps[0] and not has_time(start - 1):
        start -= 1
    if not mentions_total(label[start - 1]):
        start = next((index for index in after_gaps if index >= start), count)
    # A row that is named like a job has lost its time, and is refused for that.
    like_jobs = any(
        label[index] and id_shape(label[index]) in shapes for index in range(start, count)
    )
    if like_jobs and not says_footer(start):
        return []

    # Figures such as "Hourly rate, 45" could as well be jobs.
    block = range(max((index for index in after_gaps if index < start), default=start), start)
    figures = [index for index in block if has_time(index) and not mentions_total(label[index])]
    numbered = layout.id is not None and all(
        is_numbered(label[index]) or mentions_total(label[index]) for index in jobs
    )
    odd = all(says_footer(i) or (numbered and not is_numbered(label[i] or "1")) for i in figures)
    if figures and odd and len(block) <= _MOST_FIGURES and choice != "keep":
        if choice is None:
            raise InputError(
                f"{body.row_name(figures[0])} ({shown(label[figures[0]])}) follows an empty row, and "
                "could be a job or a footer. Say which with --totals keep or --totals drop"
            )
        start = block.start
    return list(range(start, count))


def _label(body: Body, layout: Layout, index: int) -> str:
    id_ = None if layout.id is None else as_text(body.columns[layout.id][index])
    time = body.columns[next(iter(layout.p.values()))][index]
    texts = (id_, body.side_labels.get(body.numbers[index]), is_word(time) and time)
    return next((text for text in texts if text and isinstance(text, str)), "")


def _is_time(cell: Any) -> bool:
    if not isinstance(cell, str):
        return cell is not None and not (hasattr(cell, "year") and cell.year > 1904)
    found = _A_TIME.fullmatch(cell[:100])
    word = found and found[1].strip(" .,").casefold()
    return found is not None and (not word or word in ("e", "e+", "e-", "m", *headers.UNIT_WORDS))
