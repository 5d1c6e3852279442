"""Writes small problem files, and runs the command on them."""

import json
from pathlib import Path

from pyde._cli import main
from pyde.deep._problem import load

MODEL = {
    "parts": "a;1;b;2;",
    "parms": "0;0;0;",
    "dparms": "1;1.5;-1.5;",
    "tweak": "1;1;1;",
    "lbound": "-5;-5;-5;",
    "hbound": "5;5;5;",
    "command": "sh model.sh",
    "delimiters": r"\n",
    "keys": "0;",
    "mapping": "0;",
}
TARGET = {"fit": "target;objfunc;0;1;1;"}
SETTINGS = {
    "seed": 1,
    "max_threads": 1,
    "population_size": 12,
    "recombination_weight": 0.6,
    "recombination_prob": 0.9,
    "absolute_iter": 5,
}
DEDUPLICATING = "gdddeep;1;edeep;1;selde;1;checkcancel;1;"


def text(model=None, target=None, settings=None):
    """The default problem with these keys changed. None leaves a key out."""
    lines = []
    for name, keys in (
        ("model", MODEL | (model or {})),
        ("target", TARGET | (target or {})),
        ("settings", SETTINGS | (settings or {})),
    ):
        lines.append(f"[default_{name}]")
        lines += [f"{key}={value}" for key, value in keys.items() if value is not None]
    return "\n".join(lines) + "\n"


def write(*groups, **named):
    Path("p.ini").write_text(text(*groups, **named), encoding="utf-8")
    return "p.ini"


def problem(*groups, **named):
    return load(write(*groups, **named))


def awk_model(body):
    """A program that sees its arguments as a, b and c, and records them in the file `calls`."""
    start = 'a = ARGV[1]; b = ARGV[2]; c = ARGV[3]; OFMT = "%.12g"; print a, b, c >> "calls"'
    Path("model.sh").write_text(f"exec awk 'BEGIN {{ {start}; {body} }}' \"$@\"\n")


def calls():
    return [tuple(map(float, line.split())) for line in Path("calls").read_text().splitlines()]


def as_json(capsys, *words, status=0):
    assert main([*words, "--json"]) == status
    return json.loads(capsys.readouterr().out)
