"""The jobs as columns, checked in bulk."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from duewindow.models.arrays import Floats
from duewindow.models.errors import InputError, located, shown, unknown
from duewindow.models.schema import NON_NEGATIVE, RATE, Range, check_keys

MOST_JOBS = 2_000_000

# Names the row of a job in messages, from its index.
RowName = Callable[[int], str]


@dataclass(frozen=True, eq=False)
class Jobs:
    """Read-only columns, in the order of the input.

    Attributes
    ----------
    p
        The time of each job without maintenance. With a time for each machine it has a row
        for each, and is infinite where a job cannot run.
    theta
        θ, the factor on that time after maintenance, shaped in the same way.
    """

    ids: tuple[str, ...]
    p: Floats
    theta: Floats

    def __post_init__(self) -> None:
        self.p.setflags(write=False)
        self.theta.setflags(write=False)

    def __len__(self) -> int:
        return len(self.ids)

    @classmethod
    def from_records(cls, records: object, machine_ids: Sequence[str]) -> "Jobs":
        """Read the `jobs` list of an instance."""
        if not isinstance(records, list | tuple):
            raise InputError(f"jobs is {shown(records)}; it must be a list of jobs")
        keys = {"id": None, "p": None, "theta": None}.keys()
        for index, record in enumerate(records):
            if type(record) is dict and record.keys() <= keys:
                continue
            if not isinstance(record, Mapping):
                raise InputError(
                    f"{_list_row(index)} is {shown(record)}; it must have the keys id, p and theta"
                )
            with located(_list_row(index)):
                check_keys(record, keys)
        return cls.from_columns(
            [record.get("id") for record in records],
            [record.get("p") for record in records],
            [record.get("theta", 1.0) for record in records],
            machine_ids,
            _list_row,
        )

    @classmethod
    def from_columns(
        cls,
        ids: Sequence[Any],
        p: Sequence[Any],
        theta: Sequence[Any],
        machine_ids: Sequence[str],
        row_name: RowName,
    ) -> "Jobs":
        """Read three columns. An entry of `p` or `theta` may be keyed by machine id."""
        if len(ids) == 0:
            raise InputError("there are no jobs; at least one is needed")
        if len(ids) > MOST_JOBS:
            raise InputError(f"there are {len(ids):,} jobs; the limit is {MOST_JOBS:,}")
        names = _read_ids(ids, row_name)

        def job(index: int) -> str:
            return f"{row_name(index)} (id {shown(names[index])})"

        times = _read_numbers(p, "p", NON_NEGATIVE, np.inf, machine_ids, job)
        rates = _read_numbers(theta, "theta", RATE, 1.0, machine_ids, job)
        for index in np.flatnonzero(np.isinf(np.atleast_2d(times)).all(axis=0))[:1]:
            raise InputError(f"{job(int(index))}: no machine can run it; give p for at least one")
        return cls(names, times, rates)

    def to_records(self, machine_ids: Sequence[str]) -> list[dict[str, Any]]:
        def entries(column: Floats) -> Any:
            if column.ndim == 1:
                return column.tolist()
            return [
                {id_: value for id_, value in zip(machine_ids, job, strict=True) if value < np.inf}
                for job in column.T.tolist()
            ]

        rows = zip(self.ids, entries(self.p), entries(self.theta), strict=True)
        return [{"id": id_, "p": p, "theta": theta} for id_, p, theta in rows]


def read_id(value: object) -> str:
    """An id as text. A whole number stands for its digits."""
    if (
        isinstance(value, Integral)
        and not isinstance(value, bool)
        and int(value).bit_length() < 999
    ):
        return str(value)
    if not isinstance(value, str) or not value.strip() or not _is_unicode(value):
        raise InputError(f"id is {shown(value)}; it must be text that is not blank")
    return str(value)


def _is_unicode(text: str) -> bool:
    """JSON can spell half of a surrogate pair, which no output can hold."""
    try:
        text.encode()
    except UnicodeEncodeError:
        return False
    return True


def _list_row(index: int) -> str:
    return f"jobs row {index + 1}"


def _read_ids(column: Sequence[Any], row_name: RowName) -> tuple[str, ...]:
    names = [str(row) if value is None else value for row, value in enumerate(column, 1)]
    all_text = set(map(type, names)) == {str}
    if not (all_text and all(map(str.strip, names)) and _is_unicode("".join(names))):
        for index, value in enumerate(names):
            try:
                names[index] = read_id(value)
            except InputError as error:
                raise InputError(f"{row_name(index)}: {error}") from None
    if len(set(names)) < len(names):
        first: dict[str, int] = {}
        for index, name in enumerate(names):
            if first.setdefault(name, index) != index:
                raise InputError(
                    f"{row_name(index)}: id {shown(name)} repeats {row_name(first[name])}; "
                    "each job needs its own id"
                )
    return tuple(names)


def _read_numbers(
    column: Sequence[Any],
    key: str,
    allowed: Range,
    absent: float,
    machine_ids: Sequence[str],
    job: RowName,
) -> Floats:
    if set(map(type, column)) <= {float, int}:
        try:
            plain = np.array(column, dtype=np.float64) + 0.0
            if np.all((plain >= allowed.low) & (plain <= allowed.high)):
                return plain
        except OverflowError:
            pass

    # Entry by entry, for times keyed by machine and to find the entry at fault.
    keyed = any(isinstance(entry, Mapping) for entry in column)
    machine_row = {id_: row for row, id_ in enumerate(machine_ids)}
    values = np.full((len(machine_ids) if keyed else 1, len(column)), absent)
    for index, entry in enumerate(column):
        try:
            if not isinstance(entry, Mapping):
                values[:, index] = allowed.read(key, entry)
                continue
            for id_, value in entry.items():
                if str(id_) not in machine_row:
                    raise unknown(f"machine id in {key}:", id_, machine_ids)
                if value is not None:
                    place = f"{key} on machine {shown(id_)}"
                    values[machine_row[str(id_)], index] = allowed.read(place, value)
        except InputError as error:
            raise InputError(f"{job(index)}: {error}") from None
    return values if keyed else values[0]
