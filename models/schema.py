"""The base of every validated record, and pydantic's errors put into plain words."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails

from duewindow.models.errors import InputError, shown, unknown

FORMAT = 1
# Costs multiply several inputs together, and must stay far from overflow.
LARGEST = 1e30


class NotAllowed(ValueError):
    """Says what a value must be. The caller adds where it stands and what it is."""


@dataclass(frozen=True)
class Range:
    """The numbers that a field accepts."""

    wording: str
    low: float
    high: float = LARGEST

    def __call__(self, value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, Real | Decimal):
            raise NotAllowed(self.wording)
        if value != value or not self.low <= value <= self.high:  # type: ignore[operator]
            too_large = self.high == LARGEST and value == value and value > LARGEST  # type: ignore[operator]
            raise NotAllowed(f"at most {LARGEST:g}" if too_large else self.wording)
        return float(value) + 0.0  # Adding zero clears the sign of -0.0.

    def read(self, place: str, value: object) -> float:
        """The value as a float, or an InputError that names `place`."""
        try:
            return self(value)
        except NotAllowed as allowed:
            raise InputError(f"{place} is {shown(value)}; it must be {allowed}") from None


NON_NEGATIVE = Range("a number ≥ 0", 0.0)
POSITIVE = Range("a number > 0", 1 / LARGEST)
RATE = Range("a number above 0 and at most 1", 1 / LARGEST, 1.0)
DATE = Range("a number", -LARGEST)
ANY_NUMBER = Range("a number between -1e200 and 1e200", -1e200, 1e200)

NonNegative = Annotated[float, BeforeValidator(NON_NEGATIVE)]
Positive = Annotated[float, BeforeValidator(POSITIVE)]


def whole_number(place: str, value: object, low: int, high: int) -> int:
    """A count within limits, or an InputError that names `place`."""
    allowed = Range(f"a whole number from {low:,} to {high:,}", low, high)
    number = allowed.read(place, value)
    if not number.is_integer():
        raise InputError(f"{place} is {shown(value)}; it must be {allowed.wording}")
    return int(number)


def read_span(place: str, value: object) -> tuple[float, float]:
    """A time, or a list of two that do not fall."""
    ends = list(value) if isinstance(value, list | tuple) else [value, value]
    if len(ends) != 2:
        raise InputError(f"{place} is {shown(value)}; it must be a number, or [from, to]")
    first, last = (DATE.read(place, end) for end in ends)
    if first > last:
        raise InputError(f"{place} is {shown(value)}; it cannot end before it begins")
    return first, last


def check_format(value: object) -> None:
    """Refuse a file from a later release rather than misread it."""
    if type(value) is int and value > FORMAT:
        raise InputError(
            f"format is {shown(value)}, but this release reads format {FORMAT}; upgrade duewindow"
        )
    if isinstance(value, bool) or value != FORMAT:
        raise InputError(f"format is {shown(value)}; it must be {FORMAT}")


def check_keys(data: Mapping[Any, Any], known: Any) -> None:
    """Refuse a key that nothing would read."""
    for key in data:
        if key not in known:
            raise unknown("key", key, known)


class Record(BaseModel):
    """Immutable, validated, and closed to unknown keys."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys_only(cls, data: Any) -> Any:
        if isinstance(data, Mapping):
            check_keys(data, cls.model_fields)
        return data

    @classmethod
    def read(cls, data: object, place: str) -> Self:
        """Validate the data found under the key `place`."""
        try:
            return cls.model_validate(data)
        except ValidationError as failure:
            raise InputError(_explain(failure.errors()[0], place)) from None


def _explain(error: ErrorDetails, place: str) -> str:
    for step in error["loc"]:
        place += f"[{step}]" if isinstance(step, int) else f".{step}"
    context = error.get("ctx", {})
    cause = context.get("error")
    if isinstance(cause, InputError):
        # A nested record has explained itself from its own keys down.
        return f"{place}{cause}" if str(cause)[0] in ".[ :" else f"{place}: {cause}"
    if error["type"] == "missing":
        return f"{place} is missing"
    allowed = {
        "model_type": "a table of keys and values",
        "bool_type": "true or false",
        "tuple_type": "a list",
        "too_long": f"a list of {context.get('max_length')} numbers",
        "literal_error": context.get("expected"),
        "value_error": cause,
    }.get(error["type"], error["msg"].removeprefix("Input should be "))
    return f"{place} is {shown(error['input'])}; it must be {allowed}"
