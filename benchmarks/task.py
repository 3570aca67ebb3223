"""One piece of a campaign's work."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

Row = dict[str, Any]


@dataclass(frozen=True)
class Task:
    """`work` must survive pickling. If it fails, its row is `label` with the error."""

    key: str
    work: Callable[[], Row]
    label: Row

    def attempt(self) -> Row:
        try:
            return self.work()
        except Exception as error:
            return self.failed(error)

    def failed(self, error: BaseException) -> Row:
        return self.label | {"status": "error", "message": f"{type(error).__name__}: {error}"}
