"""Builds a Linux wheel that carries its OpenMP runtime: python wheels/build_wheel.py

It needs a C compiler and a package index, but no Docker. The wheel is for the Python that runs
this script, and for the glibc of this machine or a later one.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

WHEELS = Path(__file__).resolve().parent
ROOT = WHEELS.parent


def run(*command: object, cwd: Path, **variables: str) -> str:
    """Shows the output only of a command that fails."""
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"} | variables
    env["PIP_COMPILE"] = "0"  # most of the time of filling a venv that is used once
    words = [str(word) for word in command]
    done = subprocess.run(
        words, cwd=cwd, env=env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    if done.returncode:
        raise SystemExit(f"{done.stdout}\nThis failed: {' '.join(words)}")
    return done.stdout


def new_venv(python: object, folder: Path) -> Path:
    run(python, "-m", "venv", folder, cwd=folder.parent)
    return folder / "bin" / "python"


class Builder:
    def __init__(self, scratch: Path, output: Path) -> None:
        if sys.platform != "linux":
            raise SystemExit("this builds Linux wheels; elsewhere run cibuildwheel")
        self._scratch, self._output = scratch, output
        output.mkdir(parents=True, exist_ok=True)
        self._tools = new_venv(sys.executable, scratch / "tools")
        run(self._tools, "-m", "pip", "install", "auditwheel", "build", "patchelf", cwd=scratch)

    def _deliver(self, folder: Path) -> Path:
        (made,) = folder.iterdir()
        return Path(shutil.copy(made, self._output))

    def sdist(self) -> Path:
        folder = self._scratch / "sdist"
        run(self._tools, "-m", "build", "--sdist", "--outdir", folder, ROOT, cwd=self._scratch)
        return self._deliver(folder)

    def wheel(self, source: object, python: Path | None = None) -> Path:
        """`source` is anything that pip takes; `python` has pip."""
        work = Path(tempfile.mkdtemp(dir=self._scratch))
        run(python or self._tools, "-m", "pip", "wheel", "--no-deps", "-w", "raw", source, cwd=work)
        path = os.pathsep.join([str(self._tools.parent), os.environ["PATH"]])  # for patchelf
        (raw,) = (work / "raw").iterdir()
        run(self._tools, "-m", "auditwheel", "repair", "-w", "repaired", raw, cwd=work, PATH=path)
        return self._deliver(work / "repaired")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=WHEELS, help="a folder; wheels/ by default")
    output = parser.parse_args().output.resolve()
    with tempfile.TemporaryDirectory() as scratch:
        builder = Builder(Path(scratch), output)
        print(sdist := builder.sdist(), flush=True)
        print(builder.wheel(sdist))  # from the sdist, so no stale file of the checkout gets in


if __name__ == "__main__":
    main()
