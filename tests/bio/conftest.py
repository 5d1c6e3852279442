import numpy as np
import pandas as pd
import pytest

CAUSAL = ["m3", "m17", "m40", "m66", "m91"]


@pytest.fixture(scope="session")
def simulated():
    """Genotypes of 160 lines at 100 markers, and a trait that five of them control."""
    generator = np.random.default_rng(7)
    genotypes = pd.DataFrame(
        generator.binomial(2, generator.uniform(0.25, 0.75, 100), (160, 100)),
        index=pd.Index([f"L{i}" for i in range(160)], name="line"),
        columns=[f"m{j}" for j in range(100)],
    )
    trait = genotypes[CAUSAL].sum(axis=1) + generator.normal(10, 1, 160)
    return genotypes, trait.rename("yield")


@pytest.fixture
def files(simulated, tmp_path):
    paths = tmp_path / "genotypes.csv", tmp_path / "phenotypes.csv"
    for data, path in zip(simulated, paths, strict=True):
        data.to_csv(path)
    return paths


@pytest.fixture(scope="session")
def wheat(shared):
    folder = shared / "bio" / "data" / "wheat"
    genotypes = pd.read_csv(folder / "genotypes.csv", index_col=0)
    return genotypes, pd.read_csv(folder / "phenotypes.csv", index_col=0)["yield_env1"]
