"""The rows under a header, collected as columns."""

from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

import numpy as np

from duewindow.files.table.layout import Layout
from duewindow.files.table.table import Table, clean, filled
from duewindow.files.table.totals import says_total
from duewindow.models.arrays import Ints
from duewindow.models.errors import InputError, Note, listed

_MOST_OTHER_COLUMNS = 30
EMPTY = hash(None)


@dataclass
class Body:
    """The wanted columns, and enough of the others to tell a job from a row that is none.

    Attributes
    ----------
    numbers
        Each row's number in the file.
    side_labels
        By row number, the text of the other columns, if the row has no id or they say "total".
    faults
        By row number, what is wrong with a row if it is a job.
    others
        A hash of each cell of the other columns, which shows where cells are equal or empty.
    rows
        Every cell of every row, if the table is an order list.
    """

    table: Table
    columns: dict[int, list[Any]]
    numbers: list[int] = field(default_factory=list)
    side_labels: dict[int, str] = field(default_factory=dict)
    faults: dict[int, InputError] = field(default_factory=dict)
    others: Ints = field(default_factory=lambda: np.empty((0, 0), dtype=np.int64))
    rows: list[Any] = field(default_factory=list)

    def cells(self, at: int) -> list[Any]:
        """Of any column of an order list."""
        return [clean(row[at]) for row in self.rows]

    def row_name(self, index: int) -> str:
        return self.table.place(self.numbers[index])

    def leave_out(
        self, rows: Sequence[int], why: str, note: Note, beside: Iterable[list[Any]] = ()
    ) -> None:
        """Remove rows, here and in the lists `beside`. None goes without a note."""
        if not rows:
            return
        note(f"left out as {why}: {listed(map(self.row_name, rows))}")
        keep = np.ones(len(self.numbers), dtype=bool)
        keep[rows] = False
        self.others = self.others[keep]
        for column in (self.numbers, self.rows, *self.columns.values(), *beside):
            column[:] = compress(column, keep.tolist())


def collect(table: Table, layout: Layout, keep_rows: bool, note: Note) -> Body:
    body = Body(table, {at: [] for at in layout.taken})
    header, width = table.header, len(table.header)
    named = [at for at, text in enumerate(header) if text or at == layout.id]
    others = [at for at in range(width) if at not in body.columns]
    hashed, hashes = [at for at in others if header[at]][:_MOST_OTHER_COLUMNS], array("q")
    wanted, strays = list(body.columns.items()), []
    for number, row in table.rows:
        if len(row) < width:
            row = [*row, *[None] * (width - len(row))]
        elif len(row) > width and (fault := table.overflow(number, row)):
            body.faults[number] = fault
        if layout.id is None or clean(row[layout.id]) is None:
            if all(clean(row[at]) is None for at in named) and number not in body.faults:
                strays += [table.place(number)] if filled(row) else []
                continue
            texts = (row[at] for at in others if type(row[at]) is str)
            body.side_labels[number] = " ".join(texts).strip()
        if others:
            for at in others:
                if type(row[at]) is str and says_total(row[at]):
                    body.side_labels[number] = row[at].strip()
            hashes.extend([hash(clean(row[at])) for at in hashed])
        body.numbers.append(number)
        if keep_rows:
            body.rows.append(row)
        for at, column in wanted:
            column.append(clean(row[at]))
    body.others = np.array(hashes, dtype=np.int64).reshape(len(body.numbers), len(hashed))
    if strays:
        note(f"left out, with nothing under the header's names: {listed(strays)}")
    return body
