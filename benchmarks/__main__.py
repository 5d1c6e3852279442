"""Runs benchmarks and rewrites their pages: python -m benchmarks [NAME ...]

A benchmark is a module in this folder whose name has no leading underscore. Its docstring (a title
line, a one-line summary, then the method) heads its page, and its `report()` returns the measured
part as Markdown.
"""

import argparse
import ast
import importlib
import subprocess
import sys
from pathlib import Path

from ._report import PAGES, ROOT, hardware, table

MODULES = {path.stem: path for path in sorted(Path(__file__).parent.glob("[!_]*.py"))}

INDEX = """# Benchmarks

Each page gives its method, its hardware and the command that wrote it. Times are ratios to a peer
in the same run, because only ratios carry over to another computer. To regenerate every page and
plot, which takes about three hours on two cores:

```sh
pip install -e ".[benchmarks]" && python -m benchmarks
```

Name pages to run only those: `python -m benchmarks speed`. The peers' search results do not change
with pyde, so they are kept in `build/peers`; the first run takes longer. Empty that folder after
changing a problem or a peer's settings.

The benchmarks need Linux, and R with DEoptim for one page. Some need public data sets in the folder
named by `PYDE_DATA`, or for the model fits by `PYDE_FITTING_DATA`. `nist`, `petab` and `everyday`
also need their modules there, and `deep_cases` and `prediction` their reference files; the project
has none.

"""


def heading(name: str) -> tuple[str, str, str]:
    """Title, summary and method, read without importing the peers."""
    docstring = ast.get_docstring(ast.parse(MODULES[name].read_text(encoding="utf-8"))) or ""
    title, summary, method = docstring.split("\n\n", 2)
    return title, summary, method


def write_page(name: str) -> None:
    measured = importlib.import_module(f"benchmarks.{name}").report()
    title, summary, method = heading(name)
    origin = f"Written by `python -m benchmarks {name}` on {hardware()}."
    page = "\n\n".join([f"# {title}", summary, method, origin, measured.strip()]) + "\n"
    (PAGES / f"{name}.md").write_text(page, encoding="utf-8")
    print(page)


def write_index() -> None:
    headings = {name: heading(name) for name in MODULES if (PAGES / f"{name}.md").exists()}
    rows = [
        (f"[{title}](benchmarks/{name}.md)", " ".join(summary.split()))
        for name, (title, summary, _) in headings.items()
    ]
    PAGES.with_suffix(".md").write_text(INDEX + table(["Page", "Shows"], rows) + "\n", "utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(MODULES))
    names = parser.parse_args().names or list(MODULES)
    if unknown := [name for name in names if name not in MODULES]:
        parser.error(f"no benchmark {unknown[0]!r}; there are {', '.join(MODULES)}")
    PAGES.mkdir(exist_ok=True)
    failed = []
    if len(names) == 1:
        write_page(*names)
    else:  # A process each, so that one's threads and libraries cannot slow the next.
        command = [sys.executable, "-m", "benchmarks"]
        failed = [name for name in names if subprocess.run([*command, name], cwd=ROOT).returncode]
    write_index()
    if failed:
        raise SystemExit(f"these pages were not written: {', '.join(failed)}")


if __name__ == "__main__":
    main()
