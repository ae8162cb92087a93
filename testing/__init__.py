"""Assertions for pytest. pytest loads this package in every run, so it imports nothing heavy."""

from .assertions import assert_baseline, assert_order, assert_properties

__all__ = ["assert_baseline", "assert_order", "assert_properties"]
