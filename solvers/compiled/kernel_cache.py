"""Keeps compiled kernels on disk. No fault in the cache ends a run, and nothing stale comes out of it."""
# mypy: allow-untyped-calls

import inspect
import pickle
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from zlib import crc32

from numba.core import caching, serialize

# How kernels are compiled is a part of each.
_THIS_FOLDER = b"".join(map(Path.read_bytes, sorted(Path(__file__).parent.glob("*.py"))))


class _Checked(caching.CompileResultCacheImpl):
    """Damaged machine code would crash the process, so it is stored with a checksum."""

    def reduce(self, result: Any) -> tuple[int, bytes]:
        data = serialize.dumps(super().reduce(result))
        return crc32(data), data

    def rebuild(self, context: Any, stored: tuple[int, bytes]) -> Any:
        intact = stored[0] == crc32(stored[1])
        return super().rebuild(context, pickle.loads(stored[1])) if intact else None


class KernelCache(caching.FunctionCache):
    """A cache only saves time, so no fault in it ends a run. Its index then starts anew."""

    _impl_class = _Checked

    def _index_key(self, signature: Any, codegen: Any) -> tuple[Any, ...]:
        """Numba watches only the kernel's own file. It would miss a changed helper or named tuple."""
        sources = _THIS_FOLDER + b"".join(_sources(self._py_func, set()))
        fields = tuple(tuple(getattr(argument, "fields", ())) for argument in signature)
        return (*super()._index_key(signature, codegen), crc32(sources), fields)

    @contextmanager
    def _guard_against_spurious_io_errors(self) -> Iterator[None]:
        try:
            yield
        except Exception:  # A damaged pickle can raise anything.
            with suppress(OSError):
                self.flush()


def _sources(used: Any, seen: set[object]) -> Iterator[bytes]:
    """All that is compiled into a function: its file, and likewise the functions and numbers it names."""
    used = getattr(used, "py_func", used)
    if isinstance(used, int | float):
        yield repr(used).encode()
    elif inspect.isfunction(used) and used not in seen:
        seen.add(used)
        yield used.__name__.encode() + Path(inspect.getfile(used)).read_bytes()
        names = used.__code__.co_names
        named = [used.__globals__.get(name) for name in names]
        named += [vars(module).get(n) for module in filter(inspect.ismodule, named) for n in names]
        for value in (*named, *(cell.cell_contents for cell in used.__closure__ or ())):
            yield from _sources(value, seen)
