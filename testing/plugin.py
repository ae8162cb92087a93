"""The pytest plugin: one flag."""

from typing import Any

from . import assertions


def pytest_addoption(parser: Any) -> None:
    parser.getgroup("frontfix").addoption(
        "--frontfix-update-baseline",
        action="store_true",
        help="make assert_baseline write its file instead of comparing",
    )


def pytest_configure(config: Any) -> None:
    previous = assertions.updating
    assertions.updating = config.getoption("--frontfix-update-baseline")
    config.add_cleanup(lambda: setattr(assertions, "updating", previous))
