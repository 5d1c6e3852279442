import re
import subprocess

import pytest

from .objectives import EXAMPLES, assert_example_fits, run_python


@pytest.mark.parametrize("job", ["one_node", "with_dask", "with_mpi"])
def test_a_batch_script_is_sound_and_runs_a_script_that_exists(job):
    script = EXAMPLES / f"{job}.sbatch"
    subprocess.run(["bash", "-n", script], check=True)
    assert (EXAMPLES / re.search(r"^exec .* (\w+\.py) ", script.read_text(), re.M)[1]).is_file()


def test_the_example_for_one_node(path):
    assert_example_fits(run_python([EXAMPLES / "one_node.py"], path))
