import subprocess
import sys


def test_the_readme_demo_finds_the_icosahedron(root):
    printed = subprocess.check_output(
        [sys.executable, root / "examples/lennard_jones.py"], text=True
    )
    found, known = (line.split()[1] for line in printed.splitlines())
    assert found == known == "-44.326801"
