"""The rows under a header, collected as columns."""

from collections.abc import Callable, Collection, Sequence
from itertools import compress, islice, zip_longest
from typing import Any

from duewindow.files.table.column import Column
from duewindow.files.table.headers import same_name
from duewindow.files.table.table import RawTable, clean
from duewindow.models.errors import InputError, Note, listed, shown, unknown

# Few enough rows to be freed before the garbage collector would look at them.
BATCH = 250
# As many as the largest file can fill. Only short rows under a wide header make more.
_MOST_CELLS = 250_000_000
_MOST_SHARED = 12_000


class Body:
    """`numbers` are those of the rows in the file. `faults` say what is wrong with a row if it is a job."""

    def __init__(self, table: RawTable, note: Note) -> None:
        self.table, self.note = table, note
        self.numbers = left = list[int]()
        # A method would tie the columns to the body in a circle, and keep every cell long after the reading.
        self.row_name: Callable[[int], str] = lambda index: table.place(left[index])
        self.columns = [Column(text, [], self.row_name) for text in table.header]
        self.faults: dict[int, InputError] = {}
        rows, width = iter(table.rows), len(self.columns)
        seen: list[dict[str, str]] = [{} for _ in self.columns]
        while batch := list(islice(rows, BATCH)):
            numbers, cells = zip(*batch, strict=True)
            self.numbers += numbers
            if len(self.numbers) * width > _MOST_CELLS:
                raise InputError(f"it has more than the limit of {_MOST_CELLS:,} cells")
            across = list(zip_longest(*cells))
            if len(across) > width:
                self.faults |= {row[0]: fault for row in batch if (fault := table.overflow(*row))}
            for column, part, texts in zip_longest(self.columns, across[:width], seen):
                column.cells += _cleaned(part, texts) if part else [None] * len(batch)
        # Before any row is left out, and any cell is tidied.
        self._all_numbers = self.numbers.copy()
        self.as_found = {column: column.cells for column in self.columns}

    def named(self, name: str) -> Column:
        """The column that the user named, exactly or but for case and spacing."""
        found = [column for column in self.columns if column.header == name]
        found = found or [c for c in self.columns if c.header and same_name(c.header, name)]
        if not found:
            raise unknown("column", name, filter(None, self.table.header))
        if len(found) > 1:
            raise InputError(f"{len(found)} columns are called {shown(name)}; rename all but one")
        return found[0]

    def empty_rows(self, columns: Sequence[Column]) -> list[int]:
        """Those with nothing in any of these columns."""
        rows: Sequence[int] = range(len(self.numbers))
        for cells in (column.cells for column in columns):
            rows = [at for at in rows if cells[at] is None] if rows and None in cells else []
        return [at for at in rows if self.numbers[at] not in self.faults]

    def leave_out(self, rows: Collection[int], why: str | None) -> None:
        """Only a row that is empty goes without a note."""
        if not rows:
            return
        if why:
            self.note(f"left out {why}: {listed(map(self.row_name, rows))}")
        gone = set(rows)
        keep = [at not in gone for at in range(len(self.numbers))]
        self.numbers[:] = list(compress(self.numbers, keep))
        for column in self.columns:
            column.replace_cells(compress(column.cells, keep))
            column.values = column.values and list(compress(column.values, keep))

    def rows(self) -> list[tuple[Any, ...]]:
        """Those that are left, as they were found."""
        kept = map(set(self.numbers).__contains__, self._all_numbers)
        return list(compress(zip(*self.as_found.values(), strict=True), kept))

    def check_widths(self) -> None:
        if self.faults and (numbers := self.faults.keys() & self.numbers):
            raise self.faults[min(numbers)]


def _cleaned(cells: Sequence[Any], seen: dict[str, str]) -> list[Any]:
    """A text that repeats is kept once, which saves memory, until a column shows that few do."""
    try:
        texts = list(map(str.strip, cells))
    except TypeError:
        return list(map(clean, cells))
    if len(seen) < _MOST_SHARED:
        texts = list(map(seen.setdefault, texts, texts))
    return texts if all(texts) else [text or None for text in texts]
