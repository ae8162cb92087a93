import json
import os

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from frontfix.cli.app import app

pytest_plugins = ["pytester"]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def _refuse_constant(name):
    raise AssertionError(f"{name} is not strict JSON")


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs the command in an empty folder. With --json, the result also has `json`."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, expect=0):
        result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == expect, result.output
        if "--json" in arguments and expect != 2:
            result.json = json.loads(result.stdout, parse_constant=_refuse_constant)
        return result

    return run
