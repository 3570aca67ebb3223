"""Columns that are not taken, though a plan that ignores them may mislead."""

import re
from collections.abc import Collection, Iterator, Sequence

from duewindow.files.table.headers import heading
from duewindow.files.table.layout import Layout
from duewindow.files.table.options import TableOptions
from duewindow.files.table.order_headers import flag_for, plain_column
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
# Each with its effect, and the role under which it can be taken.
_OF_ORDERS = {
    _DUE: ("the plan quotes its own windows, and may miss these due dates", "due"),
    _RELEASE: (
        "every job is taken as ready at time 0, and may start before its release",
        "release",
    ),
    _WEIGHT: ("all jobs count alike, whatever their weight or priority", "weight"),
    r"\b(?:set ?up|changeover)\b|rüst|准备时间|换型": (
        "no setup time is added to a job's time",
        "setup",
    ),
    r"^(?:allowed |eligible )?machines?$|^work ?cent(?:er|re)$|^机[器床]$": (
        "a job may run on any machine",
        "machine",
    ),
}
_OF_THE_FAMILY = {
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


def warnings(header: Sequence[str], layout: Layout, options: TableOptions) -> Iterator[str]:
    taken = {*layout.taken, *layout.orders.values()}
    ignored = {at: _words(text) for at, text in enumerate(header) if text and at not in taken}
    for names, (effect, role) in _OF_ORDERS.items():
        for at in [at for at, words in ignored.items() if re.search(names, words)][:5]:
            text, flag = header[at], f"{flag_for(role)} {shown(header[at])}"
            if role in layout.orders:
                advice = f"{shown(header[layout.orders[role]])} is taken in its place; {flag} changes that"
            elif options.columns != "all" and plain_column([text], role, ()) is not None:
                advice = f"{effect}. `duewindow plan` takes it, as does {flag}"
            else:
                advice = f"{effect}. Take it with {flag}"
                advice += ", if a larger number counts more" * (role == "weight")
            yield f"the column {shown(text)} is ignored: {advice}"
    for names, advice in _OF_THE_FAMILY.items():
        for at in [at for at, words in ignored.items() if re.search(names, words)][:5]:
            yield f"the column {shown(header[at])} is ignored: {advice}"


def quantity_column(header: Sequence[str], taken: Collection[int]) -> int | None:
    free = ((at, text) for at, text in enumerate(header) if at not in taken)
    found = (at for at, t in free if _QUANTITY.search(_words(t)) and heading(t).rank("p") is None)
    return next(found, None)
