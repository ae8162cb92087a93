#!/usr/bin/env bash
# Installs each dependency at exactly its declared lower bound, and runs the tests that would notice.
set -euo pipefail
python=$1
shift
mapfile -t bounds < <(sed -nE 's/.*"([a-z0-9-]+)(\[[a-z]+\])?>=([0-9.]+)[^"]*".*/\1==\3/p' pyproject.toml | grep -v ^setuptools)
echo "${bounds[*]}"
uv pip install --quiet --python "$python" --reinstall-package frontfix ".[dask,test]" "${bounds[@]}"
"$python" -P -m pytest --quiet -n auto --dist loadfile -m "not end_to_end" \
    tests/cli tests/harness/cases tests/harness/tables tests/manufactured tests/problems tests/reports tests/schemes "$@"
"$python" -P -m pytest --quiet tests/harness/running/executors/test_cluster.py
