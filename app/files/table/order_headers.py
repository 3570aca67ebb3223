"""The names under which an order list keeps its dates, weights, quantities, setups and machines."""

import re
import unicodedata
from collections.abc import Collection, Sequence

from duewindow.files.table.headers import UNIT_WORDS, heading
from duewindow.models.errors import InputError, shown

_WHEN = "(?:date|time|datetime|day|at|on|by)?s?"
# For each role, names from the most telling to the least. A priority may count up or down, and a bare
# start or finish is an earlier plan's, so those are never guessed.
_NAMES = {
    "due": (
        rf"(?:order|job|customer)?(?:due|deadline){_WHEN}|due(?:to|until|end)|d[ij]|liefertermin"
        r"|fällig(?:am|keit|keitsdatum)?|交货期|交期|交货日期|交付日期|截止(?:日期|时间)|到期日",
        rf"promised?(?:delivery|ship)?{_WHEN}|(?:need|needed|required|deliver|ship|finish)by(?:date)?",
        r"(?:requested|required|confirmed)?(?:delivery|ship|shipping)date|(?:need|required|requested)date"
        r"|latest(?:finish|end|delivery)(?:date|time)?|window(?:end|to|closes?)|d|termin|lieferdatum",
    ),
    "due_from": (
        r"due(?:date|window)?(?:from|start)|window(?:start|from|opens?)|deliver(?:y)?from"
        r"|earliest(?:delivery|due)(?:date)?|最早交货(?:期|日期)",
    ),
    "release": (
        rf"(?:released?|earlieststart|notbefore){_WHEN}|r[ij]|freigabe(?:datum)?|释放(?:时间|日期)"
        r"|最早开[始工](?:时间|日期)?",
        rf"(?:material)?(?:arrival|arrives|ready|available)(?:from)?{_WHEN}|r|(?:到达|就绪|到料)(?:时间|日期)",
    ),
    "weight": (r"(?:job|order|tardiness|penalty|priority)?weights?|w[ij]?|gewichtung|权重",),
    "setup": (r"(?:setup|changeover)(?:time|duration)?s?|rüstzeit|准备时间|换型时间",),
    "machine": (
        r"(?:allowed|eligible|possible|assigned)?machines?(?:id|name|no|allowed)?|maschinen?"
        r"|(?:可用)?(?:机器|机床|设备|机台)",
        r"work(?:center|centre|station)s?|arbeitsplatz",
    ),
    "quantity": (
        r"(?:order|ordered)?(?:qty|quantity)(?:ordered|pcs)?|quantities|pieces|pcs|(?:lot|batch|order)size"
        r"|menge|stückzahl|anzahl|数量|件数|批量",
        r"units|count",
    ),
}
_BRACKET = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_MASS = re.compile(r"\b(?:kgs?|g|lbs?|t|tons?|tonnes?|oz)\b")


def plain_column(header: Sequence[str], role: str, taken: Collection[int | None]) -> int | None:
    """The one column that is plainly named for this role, if any."""
    names = {at: _name(text) for at, text in enumerate(header) if text and at not in taken}
    for pattern in _NAMES[role]:
        found = [at for at, name in names.items() if re.fullmatch(pattern, name)]
        if len(found) > 1:
            raise InputError(
                f"the {role.replace('_', '-')} column could be "
                f"{' or '.join(shown(header[at]) for at in found[:5])}; say which with {flag_for(role)}"
            )
        if found:
            return found[0]
    return None


def flag_for(role: str) -> str:
    return f"--{role.replace('_', '-')}-column"


def _name(text: str) -> str:
    """Without its unit or its date format. A weight in kilograms keeps those, and so fits no role."""
    plain = unicodedata.normalize("NFKC", text[:200]).casefold()
    words = re.findall(r"[^\W_]+", plain if _MASS.search(plain) else _BRACKET.sub("", plain))
    if len(words) > 1 and words[-1] in UNIT_WORDS:
        return "".join(heading(text).words)
    return "".join(words)
