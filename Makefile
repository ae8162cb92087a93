PYTHON ?= python3

.PHONY: verify test

verify: .venv/installed
	@.venv/bin/frontfix verify

test: .venv/bin/tox
	.venv/bin/tox run $(TOX)

.venv/bin/python:
	$(PYTHON) -m venv .venv

# Editable, so that the next `make verify` sees an edit to a scheme.
.venv/installed: pyproject.toml | .venv/bin/python
	.venv/bin/python -m pip install --quiet --editable .
	@touch $@

.venv/bin/tox: | .venv/bin/python
	.venv/bin/python -m pip install --quiet tox
