"""An input file or standard input, within stated limits, and what format it is in."""

import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import IO

from duewindow.files.decoding import decode
from duewindow.models.errors import InputError, Note, located, shown

STANDARD_INPUT = "-"
MOST_BYTES = 500 * 10**6
# A result holds eight figures for each job, and a certificate some twenty more.
MOST_RESULT_BYTES = 2 * 10**9
CHUNK = 1 << 22

FilePath = str | PathLike[str]


@dataclass(frozen=True)
class Source:
    """A seekable stream of bytes."""

    stream: IO[bytes]
    suffix: str

    def start(self, size: int) -> bytes:
        self.stream.seek(0)
        return self.stream.read(size)

    def count(self, *patterns: bytes) -> int:
        """How often the commonest of the patterns occurs, found in little memory."""
        self.stream.seek(0)
        counts = [0] * len(patterns)
        while chunk := self.stream.read(CHUNK):
            counts = [n + chunk.count(pattern) for n, pattern in zip(counts, patterns, strict=True)]
        return max(counts)

    def text(self, encoding: str | None, note: Note) -> str:
        text = decode(self.start(-1), encoding, note)
        if not text or text.isspace():
            raise InputError("the file is empty")
        return text

    @property
    def format(self) -> str:
        """`xlsx`, `json`, `toml` or `delimited`: by the content if it tells, or by the name."""
        start = self.start(1 << 16)
        if start.startswith(b"PK\x03\x04"):
            return "xlsx"
        if start.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError("it is an old or password-protected workbook; save it as plain .xlsx")
        if self.suffix in (".json", ".toml"):
            return self.suffix[1:]
        if self.suffix in (".csv", ".tsv"):
            return "delimited"
        ascii_only = re.sub(rb"[\x00\x80-\xff]", b"", start)
        if ascii_only.lstrip().startswith(b"{"):
            return "json"
        is_toml = re.search(rb"(?m)^(\[\[?(jobs|costs|machines)\]|(jobs|costs) *=)", ascii_only)
        return "toml" if is_toml else "delimited"


def name_of(path: FilePath) -> str:
    return "standard input" if path == STANDARD_INPUT else str(path)


@contextmanager
def opened(path: FilePath, most_bytes: int = MOST_BYTES) -> Iterator[Source]:
    """Open an input. Any InputError inside gets the file's name."""
    if not isinstance(path, str | PathLike):
        raise InputError(f"the path is {shown(path)}; it must be text or a Path")
    too_large = InputError(f"it is larger than the limit of {most_bytes // 10**6:,} MB")
    with located(name_of(path)):
        try:
            file = Path(path)
            if path != STANDARD_INPUT and file.is_file():
                if file.stat().st_size > most_bytes:
                    raise too_large
                with file.open("rb") as stream:
                    yield Source(stream, file.suffix.lower())
                return
            # A pipe tells neither its size nor can it be read twice.
            pipe = sys.stdin.buffer if path == STANDARD_INPUT else file.open("rb")
            with pipe, tempfile.SpooledTemporaryFile(CHUNK) as copy:
                while chunk := pipe.read(CHUNK):
                    if copy.tell() + copy.write(chunk) > most_bytes:
                        raise too_large
                yield Source(copy, file.suffix.lower())
        except OSError as error:
            raise InputError(f"cannot read it: {error.strerror or error}") from None
