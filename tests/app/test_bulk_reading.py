"""The quick ways to read a large table and a large result, held to the plain ones."""

import gc
import json
from pathlib import Path

import numpy as np
import pytest

import duewindow
from duewindow import InputError
from duewindow.files.result_lines import read_result_lines
from duewindow.files.source import opened
from duewindow.files.table import body, delimited, groups, numerals
from duewindow.files.table.column import Column
from support import EXAMPLES

ODD_ROWS = (
    ",,,",
    "Total,{sum},,",
    ",{sum},,Summe",
    "X, 7 ,1,a",
    "Y,1.5.,1,",
    "Z,3",
    "W,1,5,1,x",
    ",4,1,",
    "V,1e2,.5,",
)


def outcome(path):
    notes = []
    try:
        return duewindow.read(path, note=notes.append).to_dict(), notes
    except InputError as error:
        return str(error)


@pytest.mark.slow
def test_rows_in_bulk_read_as_they_do_one_by_one(tmp_path, monkeypatch):
    random, seen = np.random.default_rng(0), set()
    monkeypatch.setattr(body, "BATCH", 4)
    for _ in range(300):
        times = random.integers(1, 900, random.integers(3, 15)) / random.choice([1, 10])
        rows = [f"J{at},{p:g},0.{at + 1},note {at % 3}" for at, p in enumerate(times)]
        for odd in random.choice(ODD_ROWS, random.integers(3), replace=False):
            at = random.choice([len(times), random.integers(len(times))])
            rows.insert(at, odd.format(sum=round(times[:at].sum(), 1)))
        (path := tmp_path / "jobs.csv").write_text("\n".join(["id,p,theta,remark", *rows]))
        quick = outcome(path)
        with monkeypatch.context() as plain:
            plain.setattr(body, "BATCH", 1)
            plain.setattr(numerals, "_only_digits_and_points", lambda _: False)
            plain.setattr(groups, "may_mention_total", lambda _: True)
            assert outcome(path) == quick
        seen.add("refused" if isinstance(quick, str) else "left out" in str(quick[1]))
    assert seen == {"refused", True, False}


def test_lines_split_in_pieces_are_the_rows_of_the_csv_module(monkeypatch):
    def rows(split, *arguments):
        try:
            return list(split(*arguments))
        except InputError as error:
            return str(error)

    random = np.random.default_rng(0)
    signs = [*"ab1,,;\t \n\n\r\x0b\u2028", "\r\n", "12345", '"']
    for _ in range(3000):
        monkeypatch.setattr(delimited, "_PIECE", int(random.integers(1, 30)))
        text = "".join(random.choice(signs[: random.choice([-1, None])], random.integers(40)))
        case = (text, str(random.choice([*",;\t "])), int(random.integers(1, 3)))
        assert rows(delimited._split, *case) == rows(delimited._parsed, *case)


def test_numbers_in_bulk_round_as_python_does():
    random = np.random.default_rng(0)
    digits = ("".join(map(str, random.integers(10, size=n))) for n in random.integers(1, 40, 5000))
    texts = [f"{text[:at]}.{text[at:]}" for text in digits for at in (0, 2, 40)]
    texts += ["007", "9007199254740993", "9" * 400, f".{'0' * 400}1"]
    assert numerals._floats(texts) == list(map(float, texts))
    for text in (".", "1.2.3", ""):
        with pytest.raises(ValueError):
            numerals._floats(["1", text])


@pytest.fixture
def saved(run):
    run("solve", EXAMPLES / "week.json", "--certificate", "-o", "plan.json")
    return Path("plan.json")


def by_lines(path):
    with opened(path) as source:
        return read_result_lines(source)


def test_a_result_reads_the_same_line_by_line(saved):
    quick, plain = by_lines(saved), json.loads(saved.read_text())
    columns, jobs = quick.pop("jobs").columns, plain.pop("jobs")
    assert {key: list(column) for key, column in columns.items()} == {
        key: [job[key] for job in jobs] for key in jobs[0]
    }
    assert np.array_equal(quick.pop("certificate")["prices"], plain.pop("certificate")["prices"])
    assert quick == plain


@pytest.mark.parametrize(
    ("old", "new", "code", "words"),
    [
        ('"start":0.0,', '"start":9.0,"start":0.0,', 2, "'start' is repeated"),
        ('"start":0.0,', '"start":NaN,', 2, "start is nan"),
        ('"start":0.0,', '"start":3.0,', 1, "start is stated as 3"),
        ('"start":0.0,', '"start":0,', 0, "proves it optimal"),
        ("\n}\n", "\n", 2, "cut off"),
        (' "jobs": [', ' "jobs": [],\n "jobs": [', 2, "'jobs' is repeated"),
    ],
)
def test_an_edited_result_is_judged_as_ever(run, saved, old, new, code, words):
    saved.write_text(saved.read_text().replace(old, new))
    ran = run("check", EXAMPLES / "week.json", saved)
    assert ran.code == code and words in ran.out + ran.err


@pytest.mark.parametrize("name", ["orders.csv", "orders.xlsx"])
def test_the_cells_are_freed_without_the_garbage_collector(name):
    def columns():
        return sum(type(own) is Column for own in gc.get_objects())

    gc.collect()
    gc.disable()
    try:
        before = columns()
        duewindow.read(EXAMPLES / name, EXAMPLES / "shop.toml", columns="all")
        assert columns() == before
    finally:
        gc.enable()
