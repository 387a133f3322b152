name: Tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  tests:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        command:
          - bash .ci/run
          # The versions between those that .ci/run covers.
          - python -m uv run nox -f scripts/noxfile.py -s "matrix(4.5)" "matrix(5.2)"
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          # The last one becomes `python`.
          python-version: |
            3.13
            3.11
      - run: bash .ci/system-packages && python -m pip install uv
      - run: ${{ matrix.command }}
