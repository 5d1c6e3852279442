import gzip

import gemmi
import numpy as np
import pytest

from pyde.bio import restraints_from_structure
from pyde.bio._protein.chain import CA, align, read_chain, read_sequence
from pyde.bio._protein.restraints import read_restraints

from .conftest import SEQUENCE

WATER = "HETATM  900  O   HOH A 101       1.000   1.000   1.000  1.00  0.00           O\n"
CALCIUM = "HETATM  901 CA    CA A 102       9.000   1.000   1.000  1.00  0.00          CA\n"


def atom_lines(path):
    return [line for line in path.read_text().splitlines(True) if line.startswith("ATOM")]


def as_mmcif(path):
    structure = gemmi.read_structure(str(path))
    structure.setup_entities()
    return structure.make_mmcif_document().as_string().encode()


def with_alternatives(path):
    lines = atom_lines(path)
    first, second = (lines[1][:16] + place + lines[1][17:] for place in "AB")
    return "".join([lines[0], first, second[:30] + "  99.000" + second[38:], *lines[2:]]).encode()


def with_two_models(path):
    lines = atom_lines(path)
    moved = [line[:30] + "  99.000" + line[38:] for line in lines]
    return "".join(["MODEL        1\n", *lines, "ENDMDL\nMODEL        2\n", *moved]).encode()


@pytest.mark.parametrize(
    "rewrite",
    [
        as_mmcif,
        with_alternatives,
        with_two_models,
        lambda path: gzip.compress(as_mmcif(path)),
        lambda path: path.read_text().replace("\n", "\r\n").encode("utf-16"),
        lambda path: "".join([*atom_lines(path), CALCIUM, WATER]).encode(),
    ],
)
def test_a_structure_reads_the_same_however_it_is_saved(hairpin, hairpin_file, tmp_path, rewrite):
    (tmp_path / "saved").write_bytes(rewrite(hairpin_file))
    chain = read_chain(tmp_path / "saved")
    assert chain.sequence == read_sequence(tmp_path / "saved") == SEQUENCE
    np.testing.assert_allclose(chain.coordinates, hairpin.coordinates, atol=1e-3)


def test_chains_are_chosen_by_name(hairpin_file, tmp_path):
    lines, path = atom_lines(hairpin_file), tmp_path / "two.pdb"
    path.write_text("".join(lines + [line[:21] + "B" + line[22:] for line in lines[:25]]))
    assert read_sequence(path, "B") == SEQUENCE[:5]
    with pytest.warns(UserWarning, match="chains 'A', 'B'; using 'A'"):
        assert read_sequence(path) == SEQUENCE
    with pytest.raises(ValueError, match="no protein chain 'C'; it has 'A', 'B'"):
        read_chain(path, "C")


def test_missing_residues_and_a_tag_keep_the_pairing(hairpin, hairpin_file, tmp_path):
    path = tmp_path / "gap.pdb"
    path.write_text("".join(x for x in atom_lines(hairpin_file) if int(x[22:26]) not in (6, 7)))
    chain = read_chain(path)
    assert chain.sequence == SEQUENCE[:5] + "XX" + SEQUENCE[7:]
    wanted = np.vstack([np.full((4, 3), np.nan), hairpin.coordinates[:, CA]])
    wanted[[9, 10]] = np.nan
    np.testing.assert_allclose(align("HHHH" + SEQUENCE, chain, "")[:, CA], wanted, atol=1e-3)
    table = restraints_from_structure(path, sequence="HHHH" + SEQUENCE)
    assert {*table.residue1, *table.residue2} == set(range(5, 24)) - {10, 11}
    with pytest.raises(ValueError, match="another protein"):
        align("WYWYWCWYWYFFWYWCWYW", chain, "gap.pdb")


@pytest.mark.parametrize("text", ["mkvla", ">sp|P1.2 a/b\nMKV\r\n\nLA*\n", "  1 mkv la\n"])
def test_a_sequence_is_text_or_a_file(text, tmp_path):
    (tmp_path / "a.fasta").write_text(text, encoding="utf-8-sig")
    assert read_sequence(text) == read_sequence(tmp_path / "a.fasta") == "MKVLA"


@pytest.mark.parametrize(
    ("text", "message"),
    [("MK-VL", "'-' at position 3"), (">a\nMKV\n>b\nMKV", "2 sequences"), ("MK", "2 residues")],
)
def test_a_wrong_sequence_is_named(text, message):
    with pytest.raises(ValueError, match=message):
        read_sequence(text)


def test_restraints_of_a_structure_have_the_cutoff_and_the_noise(hairpin, hairpin_file):
    exact = restraints_from_structure(hairpin_file, cutoff=12)
    noisy = restraints_from_structure(hairpin_file, cutoff=12, noise=0.7, seed=1)
    limits = read_restraints(exact, len(SEQUENCE))
    assert limits.distances(hairpin.coordinates) == pytest.approx(exact.distance, abs=0.003)
    assert 11.5 < exact.distance.max() < 12
    assert (noisy.distance - exact.distance).std() == pytest.approx(0.7, rel=0.2)


def test_a_table_has_distances_or_bounds(tmp_path):
    path = tmp_path / "restraints.csv"
    path.write_text("Residue 1;Residue_2;Distance;Lower;Upper\n1;9;6,5;;\n\n2;8;;;8\n3;7;NA;4;NA\n")
    limits = read_restraints(path, 10)
    assert limits.residues.tolist() == [[0, 8], [1, 7], [2, 6]]
    assert limits.lower.tolist() == [6.5, 0, 4]
    assert limits.upper[:2].tolist() == [6.5, 8]
    assert limits.upper[2] > 3.8 * 10


def test_a_matrix_may_fill_either_triangle():
    matrix = np.zeros((4, 4))
    matrix[3, 0], matrix[1, 3], matrix[3, 1], matrix[0, 2] = 9, 5, 7, np.nan
    limits = read_restraints(matrix, 4)
    assert (limits.residues.tolist(), limits.lower.tolist()) == ([[0, 3], [1, 3]], [9, 6])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"residue1": [0]}, "row 1: residue1 is '0', but must be a position.* from 1 to 10"),
        ({"residue2": [11]}, "residue2 is '11'"),
        ({"residue2": [2.5]}, "residue2 is '2.5'"),
        ({"residue2": [1]}, "two different atoms"),
        ({"atom1": ["HA"], "atom2": ["CA"]}, "atom1 is 'HA'"),
        ({"atom1": ["CA"]}, "both of the columns"),
        ({"distance": [-1]}, "distance is '-1'"),
        ({"distance": [np.nan]}, "a row needs it"),
        ({"lower": [5], "upper": [4]}, "must not be above upper"),
        ({"sigma": [0]}, "sigma is '0'"),
    ],
)
def test_a_wrong_restraint_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        read_restraints({"residue1": [1], "residue2": [5], "distance": [6]} | change, 10)
