"""Bytes to text. Statistical detectors fail on ten rows, so this weighs just two legacy
encodings, Windows-1252 and GBK, and asks when neither or both fit."""

import codecs
import re

from duewindow.models.errors import InputError, Note, shown

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 200_000


def decode(data: bytes, encoding: str | None, note: Note) -> str:
    # A byte-order mark is the file's own word, and so beats the flag.
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = marked or encoding or _unmarked_utf16(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(
            f"unknown encoding {shown(encoding)}; try utf-8, utf-16, cp1252 or gbk"
        ) from None
    except UnicodeError as error:
        if encoding:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(f"line {line} is not valid {encoding}; check --encoding") from None
        text = _legacy(data, note)
    if "\0" in text.rstrip("\0"):
        raise InputError("it is not text; give a JSON, TOML, CSV, TSV or XLSX file")
    return text.lstrip("\ufeff").rstrip("\0\x1a")


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) < max(1, min(len(data), 2000) // 8) or min(even, odd) > max(even, odd) // 4:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _legacy(data: bytes, note: Note) -> str:
    if b"\0" in data:
        return "\0 "
    readings = {}
    for name, codec in (("cp1252", "cp1252"), ("gbk", "gb18030")):
        try:
            readings[name] = data.decode(codec)
        except UnicodeDecodeError:
            continue
    tests = {"cp1252": _looks_western, "gbk": _looks_chinese}
    likely = [name for name, text in readings.items() if tests[name](_odd_words(text))]
    if len(likely) == 1:
        note(f"not UTF-8, so read as {likely[0]}; --encoding overrides that")
        return readings[likely[0]]
    samples = [f"{shown(_odd_words(text)[0])} in {name}" for name, text in readings.items()]
    seen = f" (it has {' or '.join(samples)})" if samples else ""
    raise InputError(f"it is not UTF-8, and its encoding is unclear{seen}; name it with --encoding")


def _odd_words(text: str) -> list[str]:
    """The words with characters beyond ASCII, from the first such word on."""
    first = re.search(r"[^\x00-\x7f]", text)
    start = max(0, first.start() - 40) if first else 0
    words = re.findall(r"[A-Za-z\x80-\U0010ffff]+", text[start : start + _SAMPLE])
    return [word for word in words if not word.isascii()]


def _looks_western(words: list[str]) -> bool:
    """Accents and symbols come singly, or as two letters of one case inside a word."""

    def fits(word: str) -> bool:
        runs = re.findall(r"[^\x00-\x7f]{2,}", word.replace("\xa0", " "))
        return all(
            len(run) <= 3 and len(word) > len(run) and run.isalpha() and _one_case(run)
            for run in runs
        )

    return sum(map(fits, words)) >= 0.9 * len(words)


def _one_case(letters: str) -> bool:
    return letters.islower() or letters.replace("ß", "").isupper()


def _looks_chinese(words: list[str]) -> bool:
    """Most characters are punctuation or among the 3,755 common ones of GB 2312."""
    codes = [c.encode("gb18030") for word in words for c in word if not c.isascii()]
    common = sum(0xA1 <= code[0] <= 0xD7 and code[1] >= 0xA1 for code in codes)
    # Korean shares the first rows of that table, and Chinese soon goes beyond them.
    could_be_korean = len(set(codes)) >= 6 and all(0xB0 <= code[0] <= 0xC8 for code in codes)
    return common >= 0.6 * len(codes) and not could_be_korean
