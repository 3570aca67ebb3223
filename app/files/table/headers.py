"""Which column is which, from the everyday names in a header."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from duewindow.models.calendar import SECONDS_IN
from duewindow.models.errors import InputError, listed, shown, unknown

UNIT_WORDS = {
    word: unit
    for unit, words in {
        "milliseconds": "ms msec millisecond milliseconds 毫秒",
        "seconds": "s sec secs second seconds sekunden 秒",
        "minutes": "min mins minute minutes minuten 分 分钟",
        "hours": "h hr hrs hour hours std stunden 时 小时",
        "days": "d day days tage 天",
        "h:mm": "h:mm hh:mm h:mm:ss hh:mm:ss h:min hr:min std:min",
        "m:ss": "m:ss mm:ss min:sec min:s",
        "%": "% percent pct",
    }.items()
    for word in words.split()
}

_BARE_UNIT, _QUALIFIED = "(unit)", "(qualified)"
UNIT_HEADERS = ("unit", "units", "time unit", "uom", "einheit", "单位")

# For each role, names from the most telling to the least. Spaces and case do not count.
_NAMES = {
    "id": (
        "id",
        "job jobid jobname jobno jobnumber job# workorder workorderid workorderno workordernumber "
        "wo order orderid orderno ordernumber order# task taskid taskname auftrag auftragsnr auftragsnummer "
        "工件 工件号 工件编号 工件名 工件名称 工单 工单号 订单 订单号 作业 任务",
        "name part partno partnumber item product 名称 产品名称 编号",
        "no number # 序号",
        _QUALIFIED,
    ),
    "p": (
        "p pj",
        "processingtime processtime proctime processing duration runtime "
        "basictime cycletime machiningtime operationtime dauer bearbeitungszeit "
        "加工时间 基本加工时间 加工时长 工时 时长",
        "time zeit 时间",
        f"{_QUALIFIED} pi pk ti tj pt",
        _BARE_UNIT,
    ),
    "theta": (
        "theta θ thetaj θj",
        "rate modifyingrate maintenancerate 维修率",
        "factor faktor 比率 系数",
        "thetai θi rates factors",
    ),
}
_RANK = {
    role: {name: rank for rank, names in enumerate(tiers) for name in names.split()}
    for role, tiers in _NAMES.items()
}
# Longer names, such as Order Code and Expected Duration. A plain name beside one of these wins.
_QUALIFIED_NAMES = {
    "id": re.compile(
        r"(?:(?:work|production|manufacturing|shop|sales|customer)?(?:order|job)|task|activity|wo|mo"
        r"|lot|batch)(?:s|id|code|ref|reference|key|no|nr|num|number|name|index|label|#|[ij])?"
        r"|(?:item|part|product)?code|reference|(?:工单|订单|任务|作业)(?:编号|编码|代码|名称|号)"
    ),
    "p": re.compile(
        r"(?:expected|estimated|est|planned|plan|actual|standard|std|normal|nominal|basic|required"
        r"|total|job|task|order|work|production|machine|run|burst|execution|service|operation|op"
        r"|processing|process|proc|cycle)*(?:durations?|times?)(?:required|needed|estimate|p[ij]?)?"
        r"|(?:预计|计划|标准|总)(?:加工时间|工时|时长)"
    ),
}
_PER_PIECE = re.compile(
    r"\s*(?:/|\b(?:per|pro|je)\b)\s*(?:pcs?|pce|pieces?|parts?|units?|items?|ea|each|stk|stück|件|个)"
    r"(?![a-z])\.?|\beach\b|^(?:unit|piece) (?=\w)|单件|每件|^stück(?=zeit)"
)
_MEANING = {"id": "job ids", "p": "processing times", "theta": "rates θ"}
_SEPARATORS = r"[\s_\-./\\,()\[\]{}@]+"


class Heading(NamedTuple):
    """A header's words, apart from its unit."""

    words: tuple[str, ...]
    unit: str | None
    per_piece: bool = False

    def rank(self, role: str) -> int | None:
        """How surely the header names this role, with 0 the surest."""
        name = "".join(self.words)
        if name in _RANK[role] or role not in _QUALIFIED_NAMES:
            return _RANK[role].get(name)
        # Planned Hours is a planned time.
        spellings = [name, f"{name}time"] if name and self.unit in SECONDS_IN else [name]
        known = any(map(_QUALIFIED_NAMES[role].fullmatch, spellings))
        return _RANK[role][_QUALIFIED] if known else None


@lru_cache(maxsize=65_536)
def heading(text: str) -> Heading:
    spaced = re.sub(
        r"_|(?<=[a-z]{2})(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", text[:200])
    )
    whole, of_piece = _heading(text), _PER_PIECE.sub("", spaced.casefold())
    if of_piece == spaced.casefold():
        return whole._replace(per_piece="cycle" in whole.words)
    rest = _heading(of_piece.replace("()", ""))
    if whole.rank("p") is None and rest.rank("p") is not None:
        return Heading((_QUALIFIED,), rest.unit, per_piece=True)
    return Heading(whole.words, rest.unit or whole.unit, per_piece=True)


def _heading(text: str) -> Heading:
    plain = unicodedata.normalize("NFKC", text[:200]).strip(" :*\"'")
    plain = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|(?=%)", " ", plain).casefold()
    words = [word for word in re.split(_SEPARATORS, plain) if word]
    unit = UNIT_WORDS.get(words[-1]) if words else None
    if unit and len(words) == 1 and unit in SECONDS_IN:
        # A column called Minutes holds durations, but one called Day, H or Min seldom does.
        spelt_out = words[0].endswith(("s", "en", "分钟", "小时")) and len(words[0]) > 1
        words = ["duration" if spelt_out else _BARE_UNIT]
    elif unit:
        words = words[:-2] if words[-2:-1] == ["in"] else words[:-1]
    elif (bracket := re.fullmatch(r"(.+?)\s*[(\[][^()]*[)\]]", plain)) and not _of_machine(text):
        return _heading(bracket[1])
    return Heading(tuple(words), unit)


def unit_of_time(text: str) -> str | None:
    """The unit that a cell such as `min` or `h/pc` names."""
    unit = UNIT_WORDS.get(_PER_PIECE.sub("", text.casefold()).strip(" ."))
    return unit if unit in SECONDS_IN else None


def _of_machine(text: str) -> bool:
    return bool(re.search(r"(?i)(?<![a-z])(m|machine|机器)[\s_]*\d+", text))


def same_name(first: str, second: str) -> bool:
    def key(text: str) -> str:
        return re.sub(_SEPARATORS, "", unicodedata.normalize("NFKC", text)).casefold()

    return key(first) == key(second)


def named_column(header: Sequence[str], name: str) -> int:
    """The column that the user named, exactly or but for case and spacing."""
    found = [at for at, text in enumerate(header) if text == name] or [
        at for at, text in enumerate(header) if text and same_name(text, name)
    ]
    if not found:
        raise unknown("column", name, filter(None, header))
    if len(found) > 1:
        raise InputError(f"{len(found)} columns are called {shown(name)}; rename all but one")
    return found[0]


def guess_column(header: Sequence[str], role: str, taken: Sequence[int | None] = ()) -> int | None:
    """The one column whose name suggests a role, if any."""
    ranks = {at: heading(text).rank(role) for at, text in enumerate(header) if at not in taken}
    best = min((rank for rank in ranks.values() if rank is not None), default=None)
    found = [at for at, rank in ranks.items() if rank == best and rank is not None]
    if len(found) > 1:
        raise InputError(
            f"the {_MEANING[role]} could be in column {' or '.join(shown(header[at]) for at in found[:5])}; "
            f"say which with --{role}-column"
        )
    return found[0] if found else None


def longer_named_ids(header: Sequence[str]) -> list[int]:
    return [
        at for at, text in enumerate(header) if heading(text).rank("id") == _RANK["id"][_QUALIFIED]
    ]


def machine_columns(header: Sequence[str], role: str, machine_ids: Sequence[str]) -> dict[str, int]:
    """Columns such as `p_M1` or `Time M1 (min)`, by machine id.

    Where no ids are known, the prefix `p` or a name like `M1` must show that a machine is meant.
    """
    found: dict[str, int] = {}
    for at, text in enumerate(header):
        for prefix, name in _splits(text):
            if prefix and heading(prefix).rank(role) is None:
                continue
            if machine_ids:
                wanted = (id_ for id_ in machine_ids if same_name(id_, name))
                machine = next(wanted, None) if prefix or role == "p" else None
            else:
                sure = heading(prefix).rank(role) == 0 and heading(name).words if prefix else False
                machine = name if sure or (prefix and _of_machine(name)) else None
            if machine in found:
                names = listed([header[found[machine]], text])
                raise InputError(f"columns {names} are both for machine {shown(machine)}")
            if machine is not None:
                found[machine] = at
                break
    return found


def machine_named(text: str) -> str:
    """The machine that a time column is for: M1 for `p_M1`, and else the whole header."""
    return next(
        (
            name
            for prefix, name in _splits(text)
            if prefix and heading(prefix).rank("p") is not None
        ),
        text,
    )


def _splits(text: str) -> list[tuple[str, str]]:
    """Each way to read a header as a role and then a machine, the longest role first."""
    text = unicodedata.normalize("NFKC", text[:200]).strip()
    unit = re.fullmatch(r"(.+?)\s*[(\[](.+)[)\]]", text)
    if unit and unit[2].strip().casefold() in UNIT_WORDS:
        text = unit[1]
    cuts = list(re.finditer(r"(?:[\s_:.@(\[]+(?:on\s+)?)", text))[::-1]
    return [(text[: cut.start()], text[cut.end() :].rstrip(")]")) for cut in cuts] + [("", text)]


def recognised(cells: Sequence[object], named: Sequence[str]) -> int:
    """How much a row looks like the header: the roles and the user's columns that it names."""
    texts = {cell for cell in cells if isinstance(cell, str) and cell.strip(" 0123456789.")}
    roles = sum(any(heading(text).rank(role) is not None for text in texts) for role in _NAMES)
    every = {cell for cell in cells if isinstance(cell, str)}
    return roles + 2 * sum(any(same_name(text, name) for text in every) for name in named)
