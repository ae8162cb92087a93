PYTHON ?= python3

.PHONY: verify test

verify: .venv/installed
	@.venv/bin/frontfix verify

test: .venv/tox-installed
	.venv/bin/tox $(if $(TOX),run $(TOX),run-parallel --parallel-no-spinner)

.venv/bin/python:
	$(PYTHON) -m venv .venv

# Editable, so that the next `make verify` sees an edit to a scheme.
.venv/installed: pyproject.toml | .venv/bin/python
	.venv/bin/python -m pip install --quiet --editable .
	@touch $@

# With uv, each environment is filled in seconds.
.venv/tox-installed: | .venv/bin/python
	.venv/bin/python -m pip install --quiet tox tox-uv
	@touch $@
