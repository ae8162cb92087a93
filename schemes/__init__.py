"""The scheme interface, and the built-in schemes."""

from .interface import Scheme, State
from .registry import load_scheme

__all__ = ["Scheme", "State", "load_scheme"]
