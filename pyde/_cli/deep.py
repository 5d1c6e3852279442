"""`pyde run`, `pyde check` and `pyde init`: problems in the format of the DEEP program."""

import argparse
import shlex
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ._flags import NO_RESULT, SUCCESS, add_run_flags, duration, print_json, run_options, tell

if TYPE_CHECKING:
    from ..deep._problem import Problem

_GROUPS = ("model", "target", "settings")


def add_commands(subparsers: Any) -> None:
    run = _add_command(subparsers, "run", "solve a problem file, with a program as the objective")
    add_run_flags(run)
    deep = _add_problem_flags(run)
    deep.add_argument("--output-file", metavar="O", help="write the result to O, the log to O.log")
    deep.add_argument("-d", "--dont-write-params", action="store_true", help="write no result file")
    deep.add_argument("--operation", choices=["optimize"], help=argparse.SUPPRESS)
    deep.add_argument("--debug", help=argparse.SUPPRESS)
    run.set_defaults(handler=_run)

    check = _add_command(subparsers, "check", "show a problem as understood, and try its guess")
    add_run_flags(check, skip=("checkpoint", "progress"))
    _add_problem_flags(check)
    check.set_defaults(handler=_check)

    init = _add_command(subparsers, "init", "write a starter problem file")
    init.add_argument("file", nargs="?", default="problem.ini", help="default: problem.ini")
    init.set_defaults(handler=_init)


def _add_command(subparsers: Any, name: str, purpose: str) -> Any:
    return subparsers.add_parser(name, help=purpose, description=f"{purpose.capitalize()}.")


def _add_problem_flags(parser: argparse.ArgumentParser) -> Any:
    parser.add_argument("file", nargs="?", metavar="FILE", help="the problem's INI file")
    parser.add_argument(
        "--timeout", type=duration, metavar="TIME", help="fail a call that takes longer"
    )
    deep = parser.add_argument_group("DEEP's flags")
    deep.add_argument("--default-name", metavar="FILE", help="the same as FILE")
    for name in _GROUPS:
        deep.add_argument(f"--{name}-file", metavar="FILE", help=f"read the {name} from this file")
        deep.add_argument(f"--{name}-group", metavar="NAME", help=f"default: default_{name}")
    return deep


def _load(arguments: argparse.Namespace) -> "tuple[Problem, str]":
    """The problem, and the path after which its log and result are named."""
    from ..deep._problem import Source, load_from

    if arguments.file and arguments.default_name not in (None, arguments.file):
        raise ValueError(f"give one file, not {arguments.file} and {arguments.default_name}")
    default, given = arguments.file or arguments.default_name, vars(arguments)
    sources = [
        Source(given[f"{name}_file"] or default, given[f"{name}_group"] or f"default_{name}")
        for name in _GROUPS
    ]
    if not all(path for path, _ in sources):
        raise ValueError("name the problem's INI file; `pyde init` writes one to start from")
    problem = load_from(*sources)
    if arguments.timeout:
        problem = replace(problem, program=replace(problem.program, timeout=arguments.timeout))
    for notice in problem.notices:
        tell(f"notice: {notice}")
    return problem, default or sources[0].path


def _run(arguments: argparse.Namespace) -> int:
    from ..deep import _present
    from ..deep._run import Files, solve

    problem, path = _load(arguments)
    result_file = arguments.output_file or f"{path}-deep-output"
    files = Files(
        log=f"{arguments.output_file or path}.log",
        result=None if arguments.dont_write_params else result_file,
    )
    echo = None if arguments.json else sys.stdout
    try:
        with _exiting_on_signals():
            outcome = solve(problem, files, run_options(arguments), echo)
    except RuntimeError as error:
        return _failed(problem, str(error), arguments)
    facts = _present.solved(problem, outcome, files)
    if outcome.last_failure:
        tell(f"warning: some calls failed. In the last, {outcome.last_failure}")
    if arguments.json:
        print_json(facts)
    else:
        # Scripts written for DEEP expect nothing but `printlog` on standard output.
        print(_present.solved_text(facts), file=sys.stderr if problem.steps.prints() else None)
    return SUCCESS if facts["success"] else NO_RESULT


@contextmanager
def _exiting_on_signals() -> Iterator[None]:
    """Lets SIGTERM and a closed terminal end the programs, which have sessions of their own."""
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    numbers = [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]

    def leave(received: int, _frame: object) -> None:
        for number in numbers:  # A second signal must not cut the saving short.
            signal.signal(number, signal.SIG_IGN)
        sys.exit(128 + received)

    try:
        for number in numbers:
            signal.signal(number, leave)
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)


def _check(arguments: argparse.Namespace) -> int:
    from ..deep import _present

    problem, _ = _load(arguments)
    facts = _present.understood(problem, run_options(arguments))
    if not arguments.json:
        print(_present.understood_text(facts), flush=True)
    try:
        with _exiting_on_signals():
            guess = _present.evaluate_guess(problem)
    except RuntimeError as error:
        return _failed(problem, str(error), arguments, facts)
    failure = guess.pop("failure") or f"Q is {guess['fun']}"
    if not guess["success"]:
        return _failed(problem, f"at the guess, {failure}", arguments, facts)
    if arguments.json:
        print_json(facts | guess)
    else:
        print(_present.guess_text(guess))
    return SUCCESS


def _failed(
    problem: "Problem", message: str, arguments: argparse.Namespace, facts: Any = None
) -> int:
    message += problem.program.hint()
    tell(f"error: {message}")
    if arguments.json:
        print_json({**(facts or {}), "success": False, "fun": None, "message": message})
    return NO_RESULT


def _init(arguments: argparse.Namespace) -> int:
    from ..deep._starter import STARTER

    try:
        with open(arguments.file, "x", encoding="utf-8") as file:
            file.write(STARTER)
    except FileExistsError:
        raise ValueError(f"{arguments.file} exists; give another name: pyde init NAME") from None
    print(f"Wrote {arguments.file}. Next: pyde check {shlex.quote(arguments.file)}")
    return SUCCESS
