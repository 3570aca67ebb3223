"""No fault in Numba's cache ends a run, and no stale kernel comes out of it."""

import errno
import importlib
import subprocess
import sys

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

from duewindow.solvers.compiled import kernel


def double(number):
    return 2 * number


def loaded():
    """Whether a new kernel, as in a new run, came from the cache."""
    compiled = kernel(double)
    assert compiled(21) == 42
    return bool(compiled.stats.cache_hits)


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[:-20], lambda data: data[:100] + bytes(60) + data[160:]],
    ids=["emptied", "cut short", "zeroed within"],
)
def test_a_damaged_file_is_compiled_anew_and_replaced(suffix, damage, tmp_path):
    assert not loaded()
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert [loaded(), loaded()] == [False, True]


def test_a_cache_that_cannot_be_saved(monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", full)
    assert [loaded(), loaded()] == [False, False]


def test_a_change_to_a_helper_in_another_file_is_compiled(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    start = "from duewindow.solvers.compiled import helper, kernel\n"
    (tmp_path / "outer.py").write_text(f"{start}import inner\nrun = kernel(lambda: inner.piece())")
    runs = []
    for value in (1, 1, 2):
        (tmp_path / "inner.py").write_text(f"{start}piece = helper(lambda: {value})")
        run = importlib.import_module("outer").run
        runs.append((run(), bool(run.stats.cache_hits)))
        del sys.modules["outer"], sys.modules["inner"]
    assert runs == [(1, False), (1, True), (2, False)]


@pytest.mark.parametrize("mark", ["", "@by_reference"])
def test_a_tuple_whose_fields_change_places_is_compiled_anew(mark, tmp_path):
    start = "from duewindow.solvers.compiled.references import by_reference\nimport typing\n"
    (tmp_path / "reading.py").write_text(
        "from duewindow.solvers.compiled import kernel\nfrom pairs import Pair\n"
        "print(kernel(lambda pair: pair.a)(Pair(a=1.0, b=2.0)))"
    )
    for first, second in ("ab", "ba"):
        fields = f"{first}: float; {second}: float"
        (tmp_path / "pairs.py").write_text(
            f"{start}{mark}\nclass Pair(typing.NamedTuple): {fields}"
        )
        assert (
            subprocess.check_output([sys.executable, "-B", tmp_path / "reading.py"]).strip()
            == b"1.0"
        )
