#!/usr/bin/env bash
# Installs the last commit as a user would, away from the checkout, beside files whose names could collide.
set -euo pipefail
python=$1
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

git clone --quiet "$checkout" "$scratch/clone"
cd "$scratch/clone"
"$python" -m venv .venv
. .venv/bin/activate
pip install .
pip install ".[dask]"
mkdir -p "$scratch/project/reports"
cd "$scratch/project"
echo 'raise RuntimeError("the user'"'"'s own module was imported")' | tee schemes.py >reports/__init__.py
frontfix verify

pip wheel --quiet --no-deps --wheel-dir "$scratch/wheels" "$scratch/clone"
for origin in "$scratch"/wheels/frontfix-*.whl "git+file://$scratch/clone"; do
    pip uninstall --quiet --yes frontfix
    pip install --quiet "$origin"
    python -m frontfix.cli verify --out reports | tail -n 1
done

pip install --quiet tox
cd "$scratch/clone/examples/own_scheme"
tox
