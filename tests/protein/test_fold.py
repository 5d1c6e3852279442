import json
import pickle

import numpy as np
import pandas as pd
import pytest

from pyde._cli import main
from pyde.bio import fold_protein, restraints_from_structure
from pyde.bio._protein.chain import CA, Chain, read_chain, write_pdb

from .conftest import DIHEDRALS, SEQUENCE


@pytest.fixture(scope="module")
def restraints(hairpin_file):
    return restraints_from_structure(hairpin_file, noise=0.3, seed=0)


@pytest.fixture(scope="module")
def folded(restraints, hairpin_file):
    return fold_protein(SEQUENCE, restraints, reference=hairpin_file, max_evals=20_000, seed=1)


def test_a_hairpin_is_rebuilt(folded, hairpin):
    assert folded.rmsd < 0.4
    assert folded.is_mirror is False
    assert np.abs(folded.dihedrals - DIHEDRALS)[1:-1].mean() < 10
    squares = ((folded.coordinates - hairpin.coordinates)[:, CA] ** 2).sum(axis=1)
    assert np.sqrt(squares.mean()) == pytest.approx(folded.rmsd, abs=1e-3)
    assert pickle.loads(pickle.dumps(folded)).to_dict() == folded.to_dict()


def test_neither_threads_nor_the_reference_change_the_result(folded, restraints, hairpin, tmp_path):
    write_pdb(tmp_path / "mirror.pdb", Chain(SEQUENCE, -hairpin.coordinates))
    again = fold_protein(
        SEQUENCE, restraints, reference=tmp_path / "mirror.pdb", max_evals=20_000, seed=1, workers=3
    )
    assert np.array_equal(again.dihedrals, folded.dihedrals)
    assert again.is_mirror is True


@pytest.mark.parametrize("method", ["auto", "de", "deep", "deie", "capr"])
@pytest.mark.parametrize("budget", [2, 7, 103, 2000])
def test_the_budget_is_a_hard_limit(restraints, method, budget):
    result = fold_protein(SEQUENCE, restraints, method=method, max_evals=budget, seed=1)
    assert budget / 2 <= result.nfev <= budget
    assert np.isfinite(result.energy)


def test_an_energy_of_ones_own_is_minimised_within_the_budget(tmp_path):
    calls = []

    def ends_apart(dihedrals, coordinates):
        calls.append(np.abs(dihedrals).max())
        return 10 * (np.linalg.norm(coordinates[0, CA] - coordinates[-1, CA]) - 17) ** 2

    result = fold_protein("AKAKAKAK", energy=ends_apart, max_evals=3000, seed=1, output=tmp_path)
    assert np.linalg.norm(np.subtract(*result.coordinates[[0, -1], CA])) == pytest.approx(17, 0.02)
    assert result.energy == pytest.approx(sum(result.terms.values()))
    assert result.terms["own"] < 1
    assert len(calls) <= result.nfev <= 3000
    assert max(calls) <= 180
    assert repr(result).endswith("0 of 0 restraints are violated by more than 3 sigma")
    assert pd.read_csv(tmp_path / "summary.csv").own_energy[0] == pytest.approx(result.terms["own"])


def test_an_interrupt_writes_the_model_and_the_checkpoint_goes_on(restraints, tmp_path):
    def interrupt(state):
        if state.nit == 120:
            raise KeyboardInterrupt

    options = {"max_evals": 5000, "checkpoint": tmp_path / "run"}
    with pytest.raises(KeyboardInterrupt) as caught:
        fold_protein(SEQUENCE, restraints, callback=interrupt, output=tmp_path, **options)
    written = read_chain(tmp_path / "model.pdb").coordinates
    np.testing.assert_allclose(written, caught.value.result.coordinates, atol=1e-3)
    resumed = fold_protein(SEQUENCE, restraints, **options)
    whole = fold_protein(SEQUENCE, restraints, max_evals=5000, seed=resumed.seed)
    assert np.array_equal(resumed.dihedrals, whole.dihedrals)
    with pytest.raises(ValueError, match="other data"):
        fold_protein(SEQUENCE, restraints[1:], **options)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"restraints": None}, ValueError, "no restraints"),
        ({"restraints": np.ones((3, 3))}, ValueError, "each of the 19 residues"),
        ({"weights": {"clashes": 1}}, ValueError, "the terms are"),
        ({"weights": {"clash": np.nan}}, ValueError, "weight of 'clash'"),
        ({"energy": 3}, TypeError, "energy must be a function"),
        ({"energy": lambda *_: None}, TypeError, "must return one number"),
        ({"energy": lambda *_: np.nan}, ValueError, "found no conformation"),
        ({"reference": "absent.pdb"}, FileNotFoundError, "absent.pdb"),
    ],
)
def test_bad_input_is_named(restraints, options, error, message):
    with pytest.raises(error, match=message):
        fold_protein(SEQUENCE, **{"restraints": restraints, "max_evals": 100} | options)


def test_the_subcommand_writes_its_files(folded, restraints, hairpin_file, tmp_path, capsys):
    restraints.to_csv(tmp_path / "in.tsv", sep="\t", index=False)
    files = ["--restraints", tmp_path / "in.tsv", "--reference", hairpin_file, "-o", tmp_path]
    flags = ["--max-evals", "2e4", "--seed", "1", "--json"]
    assert main(["fold-protein", SEQUENCE, *map(str, files), *flags]) == 0
    assert json.loads(capsys.readouterr().out) == folded.to_dict()
    assert read_chain(tmp_path / "model.pdb").sequence == SEQUENCE
    assert pd.read_csv(tmp_path / "summary.csv").rmsd[0] == pytest.approx(folded.rmsd)
    assert len(pd.read_csv(tmp_path / "restraints.csv")) == len(restraints)
    assert (tmp_path / "fold.png").read_bytes().startswith(b"\x89PNG")


def test_the_subcommand_calls_a_reconstruction_by_its_name(shared, tmp_path, capsys):
    path = str(shared / "bio/data/proteins/1crn.pdb")
    flags = ["--noise", "1", "--seed", "1", "--max-evals", "4e4", "--json", "-o", str(tmp_path)]
    assert main(["fold-protein", path, "--restraints-from", path, *flags]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["tm_score"] > 0.7
    assert "reconstruction, not prediction" in printed.err
