"""Runs the Python blocks of each page of the manual, in order, in an empty folder.

tests/manuals has the blocks of each released manual, which must keep running. Never edit them.
"""

import os
import re
import subprocess
import sys

import pytest

from .conftest import ROOT

BLOCK = re.compile(r"^(<!-- not run: [^\n]+\n)?```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)")
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
READMES = [ROOT / "wheels/README.md", *sorted((ROOT / "examples").rglob("README.md"))]
RELEASED = sorted((ROOT / "tests/manuals").glob("*/*.md"))
SLOW = {"formulas.md", "genomics.md", "objectives.md", "plots.md", "proteins.md"}


def examples(page):
    return [block[2] for block in BLOCK.finditer(page.read_text("utf-8")) if not block[1]]


def page_name(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize("page", list(filter(examples, PAGES + RELEASED)), ids=page_name)
def test_examples_run(page, tmp_path):
    if page in RELEASED and page.name in SLOW and not os.environ.get("PYDE_SLOW_TESTS"):
        pytest.skip("slow; set PYDE_SLOW_TESTS=1")
    script = tmp_path / "page.py"
    script.write_text("\n".join(examples(page)), "utf-8")
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(("release", "count"), [("pyde-0.1.0", 34), ("pyde-0.2.0", 57)])
def test_a_release_keeps_its_examples(release, count):
    assert sum(len(examples(page)) for page in RELEASED if page.parent.name == release) == count


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES + READMES, ids=page_name)
def test_links_lead_somewhere(page):
    for path, anchor in LINK.findall(prose(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
