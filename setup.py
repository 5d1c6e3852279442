"""Builds every Cython module under pyde/.

A module names the folders of its C sources in a line `# csrc: folder folder ...`. Their
sub-folders come with them. The build uses every core that it may, or N with `build_ext -j N`.
"""

import os
import re
import shutil
import sys
import tempfile
import threading
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py
from setuptools.errors import CompileError, LinkError

HEADER = Path("csrc/include/pyde.h")

# Fused multiply-adds round differently, so they would tie a result to the instruction set.
UNIX_FLAGS = ["-std=c11", "-O3", "-g0", "-ffp-contract=off", "-fno-math-errno", "-fno-wrapv"]
MSVC_FLAGS = ["/std:c11", "/O2", "/fp:precise"]

OPENMP_PROBE = "#include <omp.h>\nint main(void) { return omp_get_max_threads() < 1; }\n"
NO_OPENMP = (
    "pyde needs a C compiler with OpenMP. GCC has it; for Clang, install libomp and name its "
    "folders in CFLAGS and LDFLAGS. Set PYDE_NO_OPENMP=1 to build for one thread."
)


def extension(module: Path) -> Extension:
    named = re.search(r"^# csrc: (.*)$", module.read_text(encoding="utf-8"), re.MULTILINE)
    folders = [Path("csrc", name) for name in named[1].split()] if named else []

    def files(pattern: str) -> list[str]:
        return sorted(path.as_posix() for folder in folders for path in folder.rglob(pattern))

    # Such as bio/vector_math.h, which the folders beside it share.
    above = [path for folder in folders for path in folder.parent.glob("*.h")]
    headers = [HEADER, *above, *module.parent.glob("*.h")]
    return Extension(
        ".".join(module.with_suffix("").parts),
        [module.as_posix(), *files("*.c")],
        depends=[*files("*.h"), *map(Path.as_posix, headers)],
        include_dirs=["csrc", "csrc/include", module.parent.as_posix(), numpy.get_include()],
        define_macros=[("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION")],
    )


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return min(os.cpu_count() or 1, 61)  # the most that a pool of processes takes on Windows


@contextmanager
def compiling_in_parallel(compiler: Any, jobs: int) -> Iterator[None]:
    """setuptools builds modules side by side, but the files of each one in turn."""
    compile_in_turn, pool = compiler.compile, ThreadPoolExecutor(jobs)
    tasks: dict[str, Future[list[str]]] = {}  # one for a file, however many modules link it
    submitting = threading.Lock()

    def compile_each(sources: list[str], **options: Any) -> list[str]:
        with submitting:
            for source in sorted({*sources} - tasks.keys(), key=os.path.getsize, reverse=True):
                tasks[source] = pool.submit(compile_in_turn, [source], **options)
        return [built for source in sources for built in tasks[source].result()]

    compiler.compile = compile_each
    try:
        yield
    finally:
        compiler.compile = compile_in_turn
        pool.shutdown(cancel_futures=True)


class BuildExtensions(build_ext):
    def build_extensions(self) -> None:
        msvc = self.compiler.compiler_type == "msvc"
        flags = MSVC_FLAGS if msvc else [*UNIX_FLAGS, "-fvisibility=hidden"]
        openmp_compile, openmp_link = self.openmp_flags(msvc)
        jobs = self.parallel or usable_cores()
        # Here and not at the top, so that making an sdist translates nothing.
        translations = cythonize(
            self.extensions,
            build_dir="build/cython",
            language_level=3,
            nthreads=min(jobs, len(self.extensions)) if jobs > 1 else 0,
        )
        for module, translated in zip(self.extensions, translations, strict=True):
            module.sources, module.depends = translated.sources, translated.depends
            module.extra_compile_args += flags + openmp_compile
            module.extra_link_args += openmp_link
            module.libraries += [] if msvc else ["m"]
        if msvc and not self.compiler.initialized:
            self.compiler.initialize()  # or else the first threads would race to
        self.parallel = len(self.extensions)  # these threads only wait for files, and link
        with compiling_in_parallel(self.compiler, jobs):
            super().build_extensions()

    def openmp_flags(self, msvc: bool) -> tuple[list[str], list[str]]:
        if os.environ.get("PYDE_NO_OPENMP") == "1":
            return [], []
        if msvc:
            return ["/openmp"], []
        compile_flags, link_flags = ["-fopenmp"], ["-fopenmp"]
        if sys.platform == "darwin":
            compile_flags, link_flags = ["-Xpreprocessor", "-fopenmp"], ["-lomp"]
            brewed = [Path(root, "opt/libomp") for root in ("/opt/homebrew", "/usr/local")]
            libomp = next(filter(Path.is_dir, brewed), None)
            if libomp and "LDFLAGS" not in os.environ:
                compile_flags.append(f"-I{libomp}/include")
                link_flags.append(f"-L{libomp}/lib")
        with tempfile.TemporaryDirectory() as folder:
            probe = Path(folder, "probe.c")
            probe.write_text(OPENMP_PROBE)
            try:
                objects = self.compiler.compile([str(probe)], folder, extra_postargs=compile_flags)
                self.compiler.link_shared_object(
                    objects, "probe.so", folder, extra_postargs=link_flags
                )
            except (CompileError, LinkError) as error:
                raise SystemExit(NO_OPENMP) from error
        return compile_flags, link_flags


class BuildWithHeader(build_py):
    def run(self) -> None:
        super().run()
        folder = Path(self.build_lib, "pyde", "include")
        folder.mkdir(parents=True, exist_ok=True)
        shutil.copy(HEADER, folder)
        shutil.copy("wheels/RUNTIMES.txt", folder.parent)


if __name__ == "__main__":  # Cython's worker processes may import this file
    setup(
        ext_modules=[extension(module) for module in sorted(Path("pyde").rglob("*.pyx"))],
        cmdclass={"build_ext": BuildExtensions, "build_py": BuildWithHeader},
    )
