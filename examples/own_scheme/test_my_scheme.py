from pathlib import Path

from my_scheme import MyScheme

from frontfix.testing import assert_baseline, assert_order, assert_properties

HERE = Path(__file__).parent


def test_order():
    assert_order(scheme=MyScheme)


def test_properties():
    assert_properties(scheme=MyScheme)


def test_nothing_moved():
    assert_baseline(HERE / "baseline.json", HERE / "logistic.toml", "one-front", scheme=MyScheme)
