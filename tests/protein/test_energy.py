import itertools

import gemmi
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.spatial.transform import Rotation

from pyde.bio._protein.chain import ATOMS, read_chain
from pyde.bio._protein.compare import Reference, tm_score
from pyde.bio._protein.ramachandran import sample

from .conftest import DIHEDRALS, SEQUENCE, energy_of

N, CA, C, OXYGEN, CB = range(5)
SEEDS = st.integers(0, 10**6)


def dihedral(*points):
    return np.degrees(gemmi.calculate_dihedral(*(gemmi.Position(*point) for point in points)))


def phi_and_psi(atoms):
    pairs = list(itertools.pairwise(atoms))
    phi = [dihedral(a[C], b[N], b[CA], b[C]) for a, b in pairs]
    psi = [dihedral(a[N], a[CA], a[C], b[N]) for a, b in pairs]
    return np.column_stack([[0, *phi], [*psi, 0]])


def random_restraints(random, length, count=150):
    first = random.integers(1, length, count)
    lower = random.uniform(3, 15, count)
    return pd.DataFrame(
        {
            "residue1": random.integers(first + 1, length + 1),
            "residue2": first,
            "atom1": random.choice(ATOMS, count),
            "atom2": random.choice(ATOMS, count),
            "lower": lower,
            "upper": lower + random.choice([0, 3], count),
            "sigma": random.uniform(0.5, 3, count),
        }
    )


@given(SEEDS)
def test_the_chain_has_the_dihedrals_asked_for_and_l_amino_acids(seed):
    angles = np.random.default_rng(seed).uniform(-179, 179, (6, 2))
    atoms = energy_of("AAAAAA").coordinates(angles)
    assert phi_and_psi(atoms).ravel()[1:-1] == pytest.approx(angles.ravel()[1:-1], abs=0.01)
    assert abs(dihedral(atoms[2, CA], atoms[2, C], atoms[3, N], atoms[3, CA])) > 179.99
    assert dihedral(*atoms[3, [CA, N, C, CB]]) == pytest.approx(34, abs=1)
    assert abs(dihedral(atoms[3, N], *atoms[2, [CA, C, OXYGEN]])) > 179.99


@pytest.mark.parametrize(
    ("name", "rmsd"), {"1vii": 0.89, "1crn": 1.52, "1enh": 3.16, "1pga": 2.25, "1ubq": 4.76}.items()
)
def test_native_dihedrals_rebuild_to_the_known_rmsd(shared, name, rmsd):
    path = shared / f"bio/data/proteins/{name}.pdb"
    native = read_chain(path)
    atoms = energy_of(native.sequence).coordinates(phi_and_psi(native.coordinates))
    assert Reference(path, None, native.sequence).rmsd(atoms) == pytest.approx(rmsd, abs=0.01)


@given(SEEDS, st.integers(3, 45))
def test_the_terms_equal_plain_sums_over_all_pairs(seed, length):
    random = np.random.default_rng(seed)
    table = random_restraints(random, length)
    table = pd.concat([table, table[:5]])
    model = energy_of((SEQUENCE * 3)[:length], table).full
    angles = random.uniform(-180, 180, 2 * length)
    atoms, terms = model.coordinates(angles), model.terms(angles)

    ends = [atoms[table[f"residue{k}"] - 1, table[f"atom{k}"].map(ATOMS.index)] for k in "12"]
    distances = np.linalg.norm(ends[0] - ends[1], axis=1)
    sigmas = abs(distances - distances.clip(table.lower, table.upper)) / table.sigma
    assert terms[0] == pytest.approx(
        np.where(sigmas < 2, sigmas**2 / 2, 2 * sigmas - 2).sum(), 1e-4
    )

    radii = np.array([1.35, 1.85, 1.65, 1.3, 1.8])
    first, second = np.triu_indices(length, 3)
    squares = ((atoms[first, :, None] - atoms[second, None]) ** 2).sum(axis=-1)
    overlaps = np.maximum(np.add.outer(radii, radii) ** 2 - squares, 0)
    assert terms[1] == pytest.approx(0.1 * (overlaps**2).sum(), rel=1e-3, abs=1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_the_gradient_equals_differences(seed):
    random = np.random.default_rng(seed)
    model = energy_of(SEQUENCE, random_restraints(random, len(SEQUENCE))).full
    angles = sample(SEQUENCE, 1, random)[0] + random.normal(0, 40, 2 * len(SEQUENCE))
    steps = 0.02 * np.eye(len(angles))
    differences = [(model.terms(angles + h) - model.terms(angles - h)).sum() / 0.04 for h in steps]
    assert model.energy_and_gradient(angles)[1] == pytest.approx(differences, rel=0.01, abs=0.02)


def test_the_backbone_term_prefers_the_right_hand():
    energy = energy_of(SEQUENCE)
    assert energy.terms(DIHEDRALS)["backbone"] + 30 < energy.terms(-DIHEDRALS)["backbone"]
    assert energy_of("AAA").terms(np.tile([-63.0, -42.0], 3))["backbone"] == pytest.approx(
        0, abs=1e-6
    )


def test_tm_score_ignores_rigid_motion_but_not_reflection(hairpin):
    alphas = hairpin.coordinates[:, CA]
    moved = Rotation.from_rotvec([1, 2, 3]).apply(alphas) + 7
    assert tm_score(moved, alphas, len(alphas)) == pytest.approx(1)
    assert tm_score(moved, alphas, 2 * len(alphas)) == pytest.approx(0.5)
    assert tm_score(-moved, alphas, len(alphas)) < 0.4


def test_tm_score_nears_the_maximum_over_all_superpositions():
    random = np.random.default_rng(0)
    energy, angles = energy_of("A" * 60), sample("A" * 60, 1, random)[0]
    reference = energy.coordinates(angles)[:, CA]
    angles[80] += 100  # a hinge, which a superposition of all atoms would smear
    model = energy.coordinates(angles)[:, CA] + random.normal(0, 0.5, (60, 3))
    scale = 1.24 * 45 ** (1 / 3) - 1.8

    def loss(motion):
        squares = (Rotation.from_rotvec(motion[:3]).apply(model) + motion[3:] - reference) ** 2
        return -np.mean(1 / (1 + squares.sum(axis=1) / scale**2))

    maximum = -minimize(loss, np.zeros(6)).fun
    assert maximum - 0.005 < tm_score(model, reference, 60) <= maximum
