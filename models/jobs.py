"""The jobs as columns, checked in bulk."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np

from duewindow.models.arrays import Flags, Floats, Ints
from duewindow.models.errors import InputError, located, shown, unknown
from duewindow.models.schema import DATE, NON_NEGATIVE, RATE, Range, check_keys, read_span
from duewindow.models.wear import EXPONENT

MOST_JOBS = 2_000_000
# The keys that a job may leave out, with what each allows and what stands for "none".
EXTRAS = {
    "ageing": (EXPONENT, np.nan),
    "crash": (NON_NEGATIVE, 0.0),
    "crash_cost": (NON_NEGATIVE, 0.0),
    "due_from": (DATE, np.nan),
    "due_to": (DATE, np.nan),
    "release": (DATE, 0.0),
    "earliness": (NON_NEGATIVE, np.nan),
    "tardiness": (NON_NEGATIVE, np.nan),
    "weight": (NON_NEGATIVE, 1.0),
    "margin": (NON_NEGATIVE, 0.0),
    "setup": (NON_NEGATIVE, np.nan),
}
# A record gives both ends of a promise under one key.
_NUMBERS = [key for key in EXTRAS if not key.startswith("due_")]
_KEYS = ("id", "p", "theta", "due", *_NUMBERS, "family", "data")
# A variant reads these from the job itself, so its data cannot have them.
OWN_KEYS = ("id", "p", "theta")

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
    ageing
        A job's own exponent, or NaN where the machine's ageing applies.
    crash, crash_cost
        The most that a plan may cut from p, and the price of each unit cut.
    due_from, due_to
        The promised window, or NaN for a job that is to be quoted one.
    release, earliness, tardiness, weight
        The earliest start; the job's own prices, or NaN for the common ones; and a factor on both.
    margin
        A promise is costed as if it closed this much sooner.
    setup, family
        Its setup after a job of another family, or NaN for the machine's; and its family, or None.
    data
        For each job the user's own keys and values, which only a variant reads.

    Each column after θ is None if no job gives it.
    """

    ids: tuple[str, ...]
    p: Floats
    theta: Floats
    ageing: Floats | None = None
    crash: Floats | None = None
    crash_cost: Floats | None = None
    due_from: Floats | None = None
    due_to: Floats | None = None
    release: Floats | None = None
    earliness: Floats | None = None
    tardiness: Floats | None = None
    weight: Floats | None = None
    margin: Floats | None = None
    data: Sequence[Mapping[str, Any]] | None = None
    setup: Floats | None = None
    family: tuple[str | None, ...] | None = None

    def __post_init__(self) -> None:
        for column in (self.p, self.theta, *self.extras.values()):
            column.setflags(write=False)

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def extras(self) -> dict[str, Floats]:
        return {key: column for key in EXTRAS if (column := getattr(self, key)) is not None}

    def column(self, key: str) -> Floats:
        """One of the EXTRAS, whether or not any job gives it."""
        given: Floats | None = getattr(self, key)
        return np.broadcast_to(EXTRAS[key][1], len(self)) if given is None else given

    def only(self, chosen: Ints) -> "Jobs":
        """These jobs, without their data."""
        columns = {"p": self.p, "theta": self.theta, **self.extras}
        kept: dict[str, Any] = {key: column[..., chosen] for key, column in columns.items()}
        kept["family"] = self.family and tuple(self.family[job] for job in chosen.tolist())
        return replace(self, ids=tuple(self.ids[job] for job in chosen.tolist()), data=None, **kept)

    @property
    def quoted(self) -> Flags:
        """Which jobs have no promise, and are to be quoted a window."""
        return np.isnan(self.column("due_to"))

    @property
    def common_times(self) -> tuple[Floats, Floats] | None:
        """p and θ·p, or None if they differ between machines."""
        p, theta = np.atleast_2d(self.p, self.theta)
        return (p[0], p[0] * theta[0]) if (p == p[0]).all() and (theta == theta[0]).all() else None

    @classmethod
    def from_records(cls, records: object, machine_ids: Sequence[str]) -> "Jobs":
        """Read the `jobs` list of an instance."""
        if not isinstance(records, list | tuple):
            raise InputError(f"jobs is {shown(records)}; it must be a list of jobs")
        keys = dict.fromkeys(_KEYS).keys()
        for index, record in enumerate(records):
            if type(record) is dict and record.keys() <= keys:
                continue
            if not isinstance(record, Mapping):
                raise InputError(
                    f"{_list_row(index)} is {shown(record)}; it must have the keys id, p and theta"
                )
            with located(_list_row(index)):
                check_keys(record, keys)
        given = set().union(*records)
        named = [key for key in (*EXTRAS, "family") if key in given]
        extras = {key: [record.get(key) for record in records] for key in named}
        if "due" in given:
            spans = [_read_due(record.get("due"), index) for index, record in enumerate(records)]
            extras["due_from"], extras["due_to"] = map(list, zip(*spans, strict=True))
        ids, p = ([record.get(key) for record in records] for key in ("id", "p"))
        theta = [record.get("theta", 1.0) for record in records]
        jobs = cls.from_columns(ids, p, theta, machine_ids, _list_row, extras)
        if "data" not in given:
            return jobs
        data = [_read_data(record.get("data"), index) for index, record in enumerate(records)]
        return replace(jobs, data=data)

    @classmethod
    def from_columns(
        cls,
        ids: Sequence[Any],
        p: Sequence[Any],
        theta: Sequence[Any],
        machine_ids: Sequence[str],
        row_name: RowName,
        extras: Mapping[str, Sequence[Any]],
    ) -> "Jobs":
        """Read the columns. An entry of `p` or `theta` may be keyed by machine id.

        `extras` has any of the EXTRAS, and `family`.
        """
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
        more = {
            key: _read_extra(column, key, job)
            for key, column in extras.items()
            if key != "family" and any(entry is not None for entry in column)
        }
        family = _read_families(extras.get("family", ()), job)
        shortest = np.atleast_2d(times).min(axis=0)
        for index in np.flatnonzero(more.get("crash", 0.0) > shortest)[:1]:
            raise InputError(
                f"{job(int(index))}: crash is {shown(more['crash'][index])}; it must be at most "
                f"p = {shown(shortest[index])}"
            )
        return cls(names, times, rates, data=None, family=family, **more)

    def to_records(self, machine_ids: Sequence[str]) -> list[dict[str, Any]]:
        def entries(column: Floats) -> Any:
            if column.ndim == 1:
                return column.tolist()
            return [
                {id_: value for id_, value in zip(machine_ids, job, strict=True) if value < np.inf}
                for job in column.T.tolist()
            ]

        rows = zip(self.ids, entries(self.p), entries(self.theta), strict=True)
        records = [{"id": id_, "p": p, "theta": theta} for id_, p, theta in rows]
        for key, column in self.extras.items():
            for record, value in zip(records, column.tolist(), strict=True):
                record |= {} if math.isnan(value) else {key: value}
        for record in records if self.due_to is not None else ():
            if "due_to" in record:
                first, last = record.pop("due_from"), record.pop("due_to")
                record["due"] = last if first == last else [first, last]
        for record, family in zip(records, self.family or (), strict=False):
            record |= {"family": family} if family else {}
        for record, data in zip(records, self.data or (), strict=False):
            record |= {"data": dict(data)} if data else {}
        return records


def read_id(value: object) -> str:
    """An id as text. A whole number stands for its digits."""
    if isinstance(value, Integral) and not isinstance(value, bool) and abs(int(value)) < 2**998:
        return str(value)
    if not isinstance(value, str) or not value.strip() or not _is_unicode(value):
        raise InputError(f"id is {shown(value)}; it must be text that is not blank")
    return str(value)


def read_family(place: str, value: object) -> str:
    """A family is named as a job is."""
    try:
        return read_id(value)
    except InputError:
        raise InputError(f"{place} is {shown(value)}; it must be text that is not blank") from None


def _read_families(column: Sequence[Any], job: RowName) -> tuple[str | None, ...] | None:
    names: list[str | None] = []
    for index, entry in enumerate(column):
        try:
            names.append(None if entry is None else read_family("family", entry))
        except InputError as error:
            raise InputError(f"{job(index)}: {error}") from None
    return tuple(names) if any(names) else None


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
    names = list(column)
    if not (all_text := set(map(type, names)) == {str}):
        names = [str(row) if value is None else value for row, value in enumerate(names, 1)]
        all_text = set(map(type, names)) == {str}
    if not (all_text and all(map(str.strip, names)) and _is_unicode("".join(names))):
        for index, value in enumerate(names):
            try:
                names[index] = read_id(value)
            except InputError as error:
                raise InputError(f"{row_name(index)}: {error}") from None
    # Sorting the hashes takes a third of the time that a set of a million names does.
    hashes = np.sort(np.fromiter(map(hash, names), np.int64, len(names)))
    if (hashes[1:] == hashes[:-1]).any():
        first: dict[str, int] = {}
        for index, name in enumerate(names):
            if first.setdefault(name, index) != index:
                raise InputError(
                    f"{row_name(index)}: id {shown(name)} repeats {row_name(first[name])}; "
                    "each job needs its own id"
                )
    return tuple(names)


def _read_due(due: object, index: int) -> tuple[float | None, float | None]:
    return (None, None) if due is None else read_span(f"{_list_row(index)}: due", due)


def _read_data(data: object, index: int) -> dict[str, Any]:
    place = f"{_list_row(index)}: data"
    if data is None:
        return {}
    if not isinstance(data, Mapping) or not all(isinstance(key, str) for key in data):
        raise InputError(f'{place} is {shown(data)}; it must be like {{"fine": 20}}')
    for key in data.keys() & OWN_KEYS:
        raise InputError(f"{place} has the key {key}, which is the job's own; give it another name")
    return dict(data)


def _read_extra(column: Sequence[Any], key: str, job: RowName) -> Floats:
    allowed, absent = EXTRAS[key]
    values = np.full(len(column), absent)
    for index, entry in enumerate(column):
        try:
            values[index] = absent if entry is None else allowed.read(key, entry)
        except InputError as error:
            raise InputError(f"{job(index)}: {error}") from None
    return values


def _read_numbers(
    column: Sequence[Any],
    key: str,
    allowed: Range,
    absent: float,
    machine_ids: Sequence[str],
    job: RowName,
) -> Floats:
    if set(map(type, column)) <= {float, int}:
        with suppress(OverflowError):
            plain = np.array(column, dtype=np.float64) + 0.0
            if np.all((plain >= allowed.low) & (plain <= allowed.high)):
                return plain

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
