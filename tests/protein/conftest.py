import numpy as np
import pytest

from pyde.bio._protein.chain import Chain, write_pdb
from pyde.bio._protein.energy import Energy
from pyde.bio._protein.restraints import read_restraints

SEQUENCE = "SEELLKKAGDPEELKKLAE"
HELIX = [(-62, -42)]
DIHEDRALS = np.array(HELIX * 7 + [(-90, 0), (85, 20), (-85, 120), (-58, -30)] + HELIX * 8, float)


def energy_of(sequence, restraints=None):
    return Energy(sequence, read_restraints(restraints, len(sequence)), None, None)


@pytest.fixture(scope="session")
def hairpin():
    """Two helices and a turn."""
    return Chain(SEQUENCE, energy_of(SEQUENCE).coordinates(DIHEDRALS))


@pytest.fixture(scope="session")
def hairpin_file(hairpin, tmp_path_factory):
    path = tmp_path_factory.mktemp("protein") / "hairpin.pdb"
    write_pdb(path, hairpin)
    return path
