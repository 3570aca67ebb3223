"""The rows under a header, collected as columns."""

from array import array
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain, compress, islice
from typing import Any

import numpy as np

from duewindow.files.table.layout import Layout
from duewindow.files.table.table import Row, Table, clean, filled
from duewindow.files.table.totals import may_mention_total, says_total
from duewindow.models.arrays import Ints
from duewindow.models.errors import InputError, Note, listed

_MOST_OTHER_COLUMNS = 30
# Few enough rows to be freed before the garbage collector would look at them.
BATCH = 250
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
    collector, rows = _Collector(table, layout, keep_rows), iter(table.rows)
    while batch := list(islice(rows, BATCH)):
        if not collector.add_plain(batch):
            for number, row in batch:
                collector.add(number, row)
    body, shape = collector.body, (len(collector.body.numbers), len(collector.hashed))
    body.others = np.array(collector.hashes, dtype=np.int64).reshape(shape)
    if collector.strays:
        note(f"left out, with nothing under the header's names: {listed(collector.strays)}")
    return body


class _Collector:
    def __init__(self, table: Table, layout: Layout, keep_rows: bool) -> None:
        self.body, self._id, self._keep_rows = (
            Body(table, {at: [] for at in layout.taken}),
            layout.id,
            keep_rows,
        )
        header, self._width = table.header, len(table.header)
        self._named = [at for at, text in enumerate(header) if text or at == layout.id]
        self._others = [at for at in range(self._width) if at not in self.body.columns]
        self.hashed = [at for at in self._others if header[at]][:_MOST_OTHER_COLUMNS]
        self.hashes, self.strays = array("q"), list[str]()

    def add(self, number: int, row: Sequence[Any]) -> None:
        body, table = self.body, self.body.table
        if len(row) < self._width:
            row = [*row, *[None] * (self._width - len(row))]
        elif len(row) > self._width and (fault := table.overflow(number, row)):
            body.faults[number] = fault
        if self._id is None or clean(row[self._id]) is None:
            if all(clean(row[at]) is None for at in self._named) and number not in body.faults:
                self.strays += [table.place(number)] if filled(row) else []
                return
            texts = (row[at] for at in self._others if type(row[at]) is str)
            body.side_labels[number] = " ".join(texts).strip()
        for at in self._others:
            if type(row[at]) is str and says_total(row[at]):
                body.side_labels[number] = row[at].strip()
        self.hashes.extend([hash(clean(row[at])) for at in self.hashed])
        body.numbers.append(number)
        body.rows += [row] * self._keep_rows
        for at, column in body.columns.items():
            column.append(clean(row[at]))

    def add_plain(self, batch: list[Row]) -> bool:
        """The same for many rows at once, if none of them needs a closer look."""
        body, (numbers, rows) = self.body, zip(*batch, strict=True)
        if set(map(len, rows)) != {self._width} or (self._id is None and self._others):
            return False
        columns = list(map(_cleaned, zip(*rows, strict=True)))
        texts = (cell for at in self._others for cell in columns[at] if type(cell) is str)
        if None in columns[self._named[0] if self._id is None else self._id] or may_mention_total(
            texts
        ):
            return False
        self.hashes.extend(
            map(hash, chain.from_iterable(zip(*(columns[at] for at in self.hashed), strict=True)))
        )
        body.numbers += numbers
        body.rows += rows * self._keep_rows
        for at, column in body.columns.items():
            column += columns[at]
        return True


def _cleaned(cells: Sequence[Any]) -> list[Any]:
    with suppress(TypeError):
        if all(texts := list(map(str.strip, cells))):
            return texts
    return list(map(clean, cells))
