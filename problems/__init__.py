"""The equations as data."""

from .errors import InputError
from .problem import Problem

__all__ = ["InputError", "Problem"]
