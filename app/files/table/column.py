"""One column of a table: its cells, what they look like, and what they were read as."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from duewindow.files.table.ceilings import MOST_CHARACTERS, too_long_a_cell
from duewindow.files.table.headers import Heading, heading
from duewindow.files.table.table import Unreadable, as_text
from duewindow.models.errors import InputError, listed, shown
from duewindow.models.jobs import RowName

_SAMPLE = 5000
# What a spreadsheet leaves in a CSV for a cell in error.
_ERROR = re.compile(r"#(?:N/A|NV|NAME\?|(?:REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC|BEZUG|WERT|ZAHL)!)")
_BLANK = re.compile(r"(?i)[-–—]|n/?a|none|tb[da]").fullmatch


@dataclass(eq=False)
class Column:
    """An empty cell is None. `values` are the cells as they were understood, once they are read."""

    header: str
    cells: list[Any]
    place: RowName
    unit_row: str = ""
    decimal_mark: str = "."
    values: list[Any] | None = None

    @property
    def name(self) -> str:
        return f"{self.header} ({self.unit_row})" if self.unit_row else self.header

    @property
    def heading(self) -> Heading:
        return heading(self.name)

    def says(self, pattern: str) -> bool:
        """Whether it is found in the header's words, which are in lower case."""
        return bool(re.search(pattern, self.heading.words))

    def texts(self) -> list[Any]:
        return list(self.cells if self.joined else map(as_text, self.cells))

    def replace_cells(self, cells: Iterable[Any]) -> None:
        self.cells = list(cells)
        for kept in ("sample", "joined"):
            vars(self).pop(kept, None)

    @cached_property
    def joined(self) -> str:
        """All cells in one text, which is quick to search. It is empty unless each cell is text."""
        try:
            return "".join(self.cells)
        except TypeError:
            return ""

    @cached_property
    def sample(self) -> Counter[str]:
        """The texts of filled cells from all over the column, by which to judge it."""
        texts = Counter(map(as_text, self.cells[:: len(self.cells) // _SAMPLE + 1]))
        return Counter({t: n for t, n in texts.items() if type(t) is str and not _BLANK(t)})

    def mostly(self, test: Callable[[str], object] | str) -> bool:
        """Whether half of the filled cells pass the test, or fit the pattern."""
        sample, fits = self.sample, re.compile(test).fullmatch if isinstance(test, str) else test
        return 2 * sum(n for text, n in sample.items() if fits(text)) >= max(sample.total(), 1)

    def empty_the_blanks(self) -> None:
        """Where a cell may be left empty, people write a dash or `n/a` too."""
        self.replace_cells(None if type(c) is str and _BLANK(c) else c for c in self.cells)

    def fault(self, index: int, why: str) -> InputError:
        cell = shown(as_text(self.cells[index]))
        return InputError(f"{self.place(index)}: {self.name} is {cell}{why}")


def holds_error(cell: Any) -> bool:
    return type(cell) is Unreadable or (type(cell) is str and bool(_ERROR.fullmatch(cell)))


def check_readable(columns: Iterable[Column]) -> None:
    """Refuse a cell that holds an error, has no value, or is too long."""
    for column in columns:
        texts = column.cells if column.joined else [c for c in column.cells if type(c) is str]
        unreadable = not column.joined and Unreadable in set(map(type, column.cells))
        too_long = max(map(len, texts), default=0) > MOST_CHARACTERS
        if not (unreadable or too_long or "#" in (column.joined or "".join(texts))):
            continue
        for index, cell in enumerate(column.cells):
            if type(cell) is Unreadable:
                raise cell.refusal()
            if type(cell) is str and len(cell) > MOST_CHARACTERS:
                raise too_long_a_cell(column.place(index))
            if holds_error(cell):
                raise InputError(f"{column.place(index)} has a cell that holds the error {cell}")


def with_values(columns: Iterable[Column]) -> str:
    """Each with two of its values, so that the user can choose."""
    pairs = ((c.header, listed([*c.sample][:2]) or "empty") for c in [*columns][:15])
    return ", ".join(f"{shown(header)} ({values})" for header, values in pairs)
