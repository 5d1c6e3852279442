import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import pyde


@pytest.fixture(scope="session")
def r_environment():
    """The variables that make R use this Python and this pyde."""
    give_up = pytest.fail if os.environ.get("CI") else pytest.skip
    probe = 'for (name in c("reticulate", "testthat")) find.package(name)'
    if not shutil.which("Rscript") or subprocess.run(["Rscript", "-e", probe]).returncode:
        give_up("R with the packages reticulate and testthat is not installed")
    is_old = 'quit(status = packageVersion("reticulate") < "1.29")'
    if sys.version_info >= (3, 12) and subprocess.run(["Rscript", "-e", is_old]).returncode:
        give_up("reticulate 1.28 cannot start this Python; see .ci/run for a newer one")
    return os.environ | {
        "RETICULATE_PYTHON": sys.executable,
        "PYTHONPATH": str(Path(pyde.__file__).parent.parent),
        "LANGUAGE": "en",
    }


@pytest.fixture(scope="session")
def checked(r_environment, root, tmp_path_factory):
    """The folder of R CMD check, which holds its logs and the installed package."""
    folder = tmp_path_factory.mktemp("r")
    # With no repository named, the check asks none for its list of packages.
    (folder / "src" / "contrib").mkdir(parents=True)
    (folder / "src" / "contrib" / "PACKAGES").touch()
    (folder / "profile.R").write_text(f'options(repos = c(CRAN = "{folder.as_uri()}"))\n')
    options = dict(cwd=folder, env=r_environment | {"R_PROFILE_USER": str(folder / "profile.R")})
    subprocess.run(["R", "CMD", "build", root / "r"], check=True, **options)
    subprocess.run(["R", "CMD", "check", "--no-manual", *folder.glob("*.tar.gz")], **options)
    return folder / "pyde.Rcheck"


@pytest.fixture
def rscript(r_environment, tmp_path):
    """Runs R code in an empty folder."""

    def run(code, status=0, **variables):
        (tmp_path / "script.R").write_text(code, "utf-8")
        environment = r_environment | {name: str(value) for name, value in variables.items()}
        done = subprocess.run(
            ["Rscript", "script.R"],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            text=True,
            timeout=300,
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done

    return run
