"""Lists what each section of a checkpoint saves: python -m tests.cluster.layouts

The compiler is asked for the offset of every saved field and the value of every saved constant.
The command adds to layouts.json, and refuses to change what that file already says.
"""

import json
import re
import subprocess
import tempfile
from pathlib import Path

from elftools.elf.elffile import ELFFile

from pyde._checkpoint.file import read_file

from .make_samples import cut_run
from .sections import read_sections

CSRC = Path(__file__).parents[2] / "csrc"
LAYOUTS = Path(__file__).with_name("layouts.json")

# For each section, a source file and the types in it whose bytes or values are saved.
SAVED_TYPES = {
    "run": (
        "engine/run.c",
        "search_tally run_state rule_state search_findings search_report"
        " history_state pyde_history_row",
    ),
    "tickets": ("engine/tickets.c", "score ticket_stage"),
    "population": ("operators/cohort.c", "score"),
    "cache": ("engine/cache.c", "cache_state cache_entry"),
    "preset": ("methods/presets.c", "preset_state"),
    "auto": ("methods/auto/auto.c", "auto_state round_kind finish_stage"),
    "track": ("methods/auto/auto.c", "track_state round_kind searcher_id"),
    "archive": ("operators/archive.c", "score"),
    "uniform": ("searchers/uniform.c", "uniform_state uniform_note"),
    "composed": ("searchers/composed/composed.c", "composed_state composed_note traits"),
    "lsrtde": ("searchers/lsrtde.c", "lsrtde_state lsrtde_note"),
    "cmaes": ("searchers/cmaes/cmaes.c", "cmaes_state cmaes_note surrogate_state"),
    "sqp": ("searchers/sqp/sqp.c", "sqp_state sqp_phase"),
    "gauss_newton": (
        "searchers/gauss_newton/gauss_newton.c",
        "gauss_newton_state gauss_newton_phase item_stage noise_state column_state",
    ),
    "fit": (
        "engine/run.c",
        "linearisation_state descent_end column_flaw linear_state real_verdict",
    ),
    "ends": ("engine/run.c", "score descent_end"),
    "recombination": ("searchers/recombination.c", "score"),
    "valley": ("searchers/valley.c", "valley_state"),
    "linkage": ("searchers/linkage.c", "linkage_state linkage_note"),
    "axes": ("searchers/axes.c", "axes_state axes_breach"),
    "lbfgs": (
        "searchers/lbfgs/lbfgs.c",
        "lbfgs_state lbfgs_note gradient_source survey_kind jitter_memory plateau_edge",
    ),
    "noisy": ("methods/noisy/noisy.c", "noisy_state closing_cause"),
    "rounds": ("methods/noisy/rounds.c", "rounds_state trail_state mark"),
    "race": ("methods/noisy/race.c", "race_state race_note"),
    "breeder": ("searchers/breeder.c", "breeder_state"),
    "moves": (
        "searchers/moves/local_moves.c",
        "moves_state moves_note move move_kind item_belief subset_belief",
    ),
}
# These are saved in arrays, so they cannot grow at their end either.
FIXED_SIZE = {"pyde_history_row", "score", "cache_entry", "traits", "move", "cmaes_note"}
FIXED_SIZE |= {
    "lsrtde_note",
    "composed_note",
    "lbfgs_note",
    "plateau_edge",
    "descent_end",
    "column_state",
    "linkage_note",
    "moves_note",
    "race_note",
    "axes_breach",
    "item_belief",
    "subset_belief",
}
COUNTS = ("SEARCHER_COUNT",)


def _value(entry, attribute):
    value = entry.attributes[f"DW_AT_{attribute}"].value
    return value.decode() if isinstance(value, bytes) else value


def _type_of(entry):
    while (entry := entry.get_DIE_from_attribute("DW_AT_type")).tag == "DW_TAG_typedef":
        pass
    return entry


def _facts(name, kind, offset=0):
    if kind.tag == "DW_TAG_structure_type":
        for field in kind.iter_children():
            at = offset + _value(field, "data_member_location")
            yield from _facts(f"{name}.{_value(field, 'name')}", _type_of(field), at)
    elif kind.tag == "DW_TAG_enumeration_type":
        for constant in kind.iter_children():
            if _value(constant, "name") not in COUNTS:
                yield f"{_value(constant, 'name')} = {_value(constant, 'const_value')}"
    elif kind.tag == "DW_TAG_array_type":
        length = _value(next(kind.iter_children()), "upper_bound") + 1
        yield from _facts(f"{name}[{length}]", _type_of(kind), offset)
    else:
        number = "float" if _value(kind, "encoding") == 4 else "int"
        yield f"{name}: {number}{8 * _value(kind, 'byte_size')} at {offset}"


def facts_of_types(source, names, csrc=CSRC):
    with tempfile.TemporaryDirectory() as folder:
        compiled = Path(folder, "types.o")
        flags = ["-gdwarf-4", "-fno-eliminate-unused-debug-types", f"-I{csrc}", f"-I{csrc}/include"]
        subprocess.run(["cc", "-c", *flags, csrc / source, "-o", compiled], check=True)
        with open(compiled, "rb") as file:
            (unit,) = ELFFile(file).get_dwarf_info().iter_CUs()
            types = {
                _value(entry, "name"): _type_of(entry)
                for entry in unit.get_top_DIE().iter_children()
                if entry.tag == "DW_TAG_typedef" and _value(entry, "name") in names.split()
            }
            facts = [fact for name, kind in types.items() for fact in _facts(name, kind)]
            sized = sorted(FIXED_SIZE & types.keys())
            return facts + [f"{name}: {_value(types[name], 'byte_size')} bytes" for name in sized]


def present_layouts():
    """{"section version": facts}"""
    sections = {}
    with tempfile.TemporaryDirectory() as folder:
        cut_run(Path(folder, "noisy"), "mixed", dict(noisy=True, asynchronous=True), 0)
        sections |= read_sections(read_file(Path(folder, "noisy"))[1])
        for method in ("auto", "de"):
            path = Path(folder, method)
            options = dict(method=method, polish=True, cache=True, asynchronous=True)
            cut_run(path, "constrained", options, 0)
            sections |= read_sections(read_file(path)[1])
        for problem in ("valley", "pairs"):
            cut_run(path := Path(folder, problem), problem, {}, 0)
            for name, (version, records) in read_sections(read_file(path)[1]).items():
                sections[name] = (version, records | sections.get(name, (version, {}))[1])
    return {
        f"{name} {version}": [f"record {record}" for record in records]
        + (facts_of_types(*SAVED_TYPES[name]) if records else [])
        for name, (version, records) in sections.items()
        if not re.search(r"\.members|#", name)  # laid out as "population", or as instance 0
    }


def broken_facts(known, present):
    return [
        f"{section}: {fact}"
        for section in known.keys() & present.keys()
        for fact in known[section]
        if fact not in present[section]
    ]


if __name__ == "__main__":
    known, present = json.loads(LAYOUTS.read_text("utf-8")), present_layouts()
    if broken := broken_facts(known, present):
        raise SystemExit("\n".join(["These need a new version of their section:", *broken]))
    LAYOUTS.write_text(json.dumps(known | present, indent=1) + "\n", "utf-8")
