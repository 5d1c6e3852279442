name: Wheels

on:
  workflow_dispatch:
  push:
    tags: ["v*"]
  pull_request:
    paths: [".github/workflows/wheels.yml", "MANIFEST.in", "pyproject.toml", "setup.py", "wheels/**"]

permissions:
  contents: read

jobs:
  wheels:
    runs-on: ${{ matrix.os }}
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, ubuntu-24.04-arm, macos-15-intel, macos-latest, windows-latest]
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: conda-incubator/setup-miniconda@v3
        if: runner.os == 'macOS'
        with:
          miniforge-version: latest
      # Homebrew's libomp runs only on the macOS version of the machine that builds.
      - name: Install an OpenMP runtime for older macOS
        if: runner.os == 'macOS'
        shell: bash -el {0}
        run: conda create --yes --prefix /tmp/libomp --channel conda-forge llvm-openmp=11.1.0
      - uses: actions/setup-python@v6
        with:
          python-version: "3.14"
      - run: python -m pip install "cibuildwheel~=4.3"
      - run: python -m cibuildwheel --output-dir wheelhouse
      - uses: actions/upload-artifact@v6
        with:
          name: wheels-${{ matrix.os }}
          path: wheelhouse/*.whl

  sdist:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: |
            3.11
            3.14
      - run: sudo apt-get update && sudo apt-get install --yes qemu-user
      - run: python wheels/check_wheels.py
      - uses: actions/upload-artifact@v6
        with:
          name: sdist
          path: wheels/*.tar.gz
