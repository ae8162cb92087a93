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

# The wheel is built from the sdist, which holds every file of the project and runs its own tests.
pip install --quiet build "$scratch/clone[test]"
python -m build --outdir "$scratch/wheels" "$scratch/clone" >/dev/null
mkdir "$scratch/sdist"
tar -xzf "$scratch"/wheels/frontfix-*.tar.gz --strip-components=1 -C "$scratch/sdist"
git -C "$scratch/clone" ls-files -z ':!.gitignore' ':!.github' | (cd "$scratch/sdist" && xargs -0 ls >/dev/null)

for origin in "$scratch"/wheels/frontfix-*.whl "git+file://$scratch/clone"; do
    pip uninstall --quiet --yes frontfix
    pip install --quiet "$origin"
    python -m frontfix.cli verify radial --out reports | tail -n 1
done

# pytest rewrites the asserts of a plugin's packages, and must not take a project's own for ours.
pip uninstall --quiet --yes frontfix
pip install --quiet "$scratch"/wheels/frontfix-*.whl
mkdir -p "$scratch/theirs"
cd "$scratch/theirs"
for name in cli reports schemes testing; do
    mkdir "$name"
    echo 'def check(n): assert n == 1, "theirs"' >"$name/__init__.py"
done
cat >test_theirs.py <<'END'
import pytest
import cli, frontfix, reports, schemes, testing

@pytest.mark.parametrize("package", [cli, reports, schemes, testing])
def test_asserts_are_left_alone(package):
    with pytest.raises(AssertionError) as raised:
        package.check(2)
    assert str(raised.value) == "theirs"

def test_the_package_has_its_names():
    assert frontfix.__version__ and frontfix.verify is frontfix.harness.verify
END
python -m pytest --quiet

cd "$scratch/sdist"
pytest --quiet --collect-only | tail -n 20
pytest --quiet -m "not end_to_end" tests/test_*.py

pip install --quiet tox
cd "$scratch/clone/examples/own_scheme"
tox
