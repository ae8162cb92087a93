name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, python: "3.11" }
          - { os: macos-latest, python: "3.12" }
          # Many of the other tests use POSIX terminals, signals or permissions.
          - { os: windows-latest, python: "3.13", tests: tests/problems tests/harness/running/programs tests/harness/running/executors/test_processes.py }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: python -m pip install tox tox-uv
      - run: tox run -e verify
      - run: tox run -e py -- ${{ matrix.tests }}
