name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: test-${{ github.ref }}
  cancel-in-progress: true

jobs:
  checks:
    name: tests, linters, docs and sanitizers
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@de0fac2e4500dabe0009e67214ff5f5447ce83dd # v6
        with:
          persist-credentials: false
      - uses: actions/setup-python@a309ff8b426b58ec0e2a45f0f869d46889d02405 # v6
        with:
          python-version: "3.11"
      - run: bash .ci/run

  platforms:
    name: ${{ matrix.os }}, Python ${{ matrix.python }} ${{ matrix.pins }}
    runs-on: ${{ matrix.os }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, python: "3.11", pins: "numpy==1.26.0 scipy==1.11.1 pyarrow<22" }
          - { os: ubuntu-latest, python: "3.12", pins: "" }
          - { os: ubuntu-latest, python: "3.14", pins: "" }
          - { os: ubuntu-24.04-arm, python: "3.13", pins: "" }
          - { os: macos-latest, python: "3.13", pins: "" }
          - { os: windows-latest, python: "3.13", pins: "" }
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@de0fac2e4500dabe0009e67214ff5f5447ce83dd # v6
        with:
          persist-credentials: false
      - uses: actions/setup-python@a309ff8b426b58ec0e2a45f0f869d46889d02405 # v6
        with:
          python-version: ${{ matrix.python }}
      - run: python -m pip install ".[test]" $PINS
        env:
          PINS: ${{ matrix.pins }}
      - run: python -m pytest
      - name: The C++ tests
        run: |
          cmake -S tests/core/cpp -B build/cpp -DCMAKE_BUILD_TYPE=Release
          cmake --build build/cpp --config Release
          ctest --test-dir build/cpp -C Release --output-on-failure
