"""No saved field moves or goes without a new version of its section."""

import json
import shutil
import sys

import pytest

from .layouts import CSRC, LAYOUTS, SAVED_TYPES, broken_facts, facts_of_types, present_layouts

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it reads ELF files")
AUTO = "methods/auto/state.h"
KNOWN = json.loads(LAYOUTS.read_text("utf-8"))


def test_every_section_is_laid_out_as_its_version_says():
    present = present_layouts()
    assert broken_facts(KNOWN, present) == [], "give these sections a new version"
    assert broken_facts(present, KNOWN) == [] and present.keys() <= KNOWN.keys(), (
        "run python -m tests.cluster.layouts"
    )


@pytest.mark.parametrize(
    ("section", "file", "old", "new", "noticed"),
    [
        (
            "auto",
            AUTO,
            "agreements, disagreements",
            "disagreements, agreements",
            2,
        ),
        ("auto", AUTO, "int32_t has_started;", "float has_started;", 1),
        ("auto", AUTO, "IN_LAST_POLISH,", "ADDED, IN_LAST_POLISH,", 2),
        ("track", AUTO, "} track_state;", "double added; } track_state;", 0),
        ("lsrtde", "searchers/lsrtde.c", "} lsrtde_note;", "double added; } lsrtde_note;", 1),
    ],
)
def test_a_change_to_a_saved_type_is_noticed(section, file, old, new, noticed, tmp_path):
    changed = shutil.copytree(CSRC, tmp_path / "csrc")
    text = (changed / file).read_text("utf-8")
    assert old in text
    (changed / file).write_text(text.replace(old, new), "utf-8")
    before, after = (facts_of_types(*SAVED_TYPES[section], tree) for tree in (CSRC, changed))
    assert len(broken_facts({section: before}, {section: after})) == noticed
