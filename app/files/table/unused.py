"""Columns that the model has no use for, though a plan that ignores them may mislead."""

import re
from collections.abc import Collection, Iterator, Sequence

from duewindow.files.table.headers import heading
from duewindow.models.errors import shown

_DUE = (
    r"\b(?:due|duedates?|deadlines?|promised?|(?:delivery|ship|need|required) (?:date|by))\b"
    r"|^d ?[ij]?$|termin\b|fällig|交货|交期|交付|截止|到期"
)
_RELEASE = (
    r"\b(?:released?|releasedates?|arrivals?|ready|available|earliest start)\b"
    r"|^r ?[ij]?$|freigabe|到达|释放|就绪|最早"
)
_WEIGHT = (
    r"\b(?:weights?|priority|prio|importance|penalty)\b(?! (?:kg|g|lbs?|t)\b)"
    r"|^w ?[ij]?$|priorität|gewichtung|权重|优先"
)
_EFFECTS = {
    _DUE: "the plan quotes its own windows, and may miss these due dates",
    _RELEASE: "every job is taken as ready at time 0, and may start before its release",
    _WEIGHT: "all jobs count alike, whatever their weight or priority",
    r"\b(?:set ?up|changeover)\b|rüst|准备时间|换型": "no setup time is added to a job's time",
    r"^(?:age?ing|learning)(?: exponent| index| rate)?$": "take it with --ageing-column",
    r"^(?:max )?crash\b": "take it with --crash-column and --crash-cost-column",
}
_QUANTITY = re.compile(
    r"\b(?:qty|quantity|quantities|pieces|pcs|(?:lot|batch|order) ?size|menge|stückzahl|anzahl)\b"
    r"|^(?:units|count|amount)$|数量|件数|批量"
)


def _words(text: str) -> str:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text[:200])
    return " ".join(re.findall(r"[^\W_]+", spaced)).casefold()


def warnings(header: Sequence[str], taken: Collection[int]) -> Iterator[str]:
    ignored = [text for at, text in enumerate(header) if text and at not in taken]
    for names, effect in _EFFECTS.items():
        for text in [text for text in ignored if re.search(names, _words(text))][:5]:
            yield f"the column {shown(text)} is ignored: {effect}"


def quantity_column(header: Sequence[str], taken: Collection[int]) -> int | None:
    free = ((at, text) for at, text in enumerate(header) if at not in taken)
    found = (at for at, t in free if _QUANTITY.search(_words(t)) and heading(t).rank("p") is None)
    return next(found, None)
