"""The manual's examples run, and print what it says. Blocks marked `sh` are too slow, and do not."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import duewindow
from duewindow.models import windows
from support import EXAMPLES, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"(?ms)^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"))


def without_times(text):
    return re.sub(r"\d+\.\d+ s\b", "# s", text)


@pytest.fixture
def rules_restored():
    rules = dict(windows.RULES)
    yield
    windows.RULES.clear()
    windows.RULES.update(rules)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if {"python", "console", "json"} & dict(blocks(page)).keys()],
    ids=lambda page: page.name,
)
def test_the_examples_of_a_page(run, page, rules_restored):
    shutil.copytree(EXAMPLES, "examples")
    names = {}
    for language, text in blocks(page):
        if language == "python":
            exec(compile(text, str(page), "exec"), names)
        elif language == "json" and '"costs"' in text:
            Path("block.json").write_text(text)
            assert duewindow.solve(duewindow.read("block.json")).status == "optimal"
        for step in text.replace("\\\n", "").split("$ ")[1:] if language == "console" else ():
            command, *expected = step.rstrip().split("\n")
            program, *arguments = shlex.split(command)
            if program == "cat":
                printed = Path(*arguments).read_text()
            else:
                code, out, err = run(*arguments)
                assert code == 0, err
                printed = err + out
            for line in expected:
                assert line == "..." or without_times(line) in without_times(printed).split("\n"), (
                    printed
                )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target
