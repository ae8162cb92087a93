"""The pytest plugin: one flag."""

import pytest

from . import assertions


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.getgroup("frontfix").addoption(
        "--frontfix-update-baseline",
        action="store_true",
        help="make assert_baseline write its file instead of comparing",
    )


def pytest_configure(config: pytest.Config) -> None:
    previous = assertions.updating
    assertions.updating = config.getoption("--frontfix-update-baseline")
    config.add_cleanup(lambda: setattr(assertions, "updating", previous))
