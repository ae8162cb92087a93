"""The scheme interface, and the built-in schemes."""

from .interface.loading import load_scheme
from .interface.scheme import Scheme
from .interface.state import State

__all__ = ["Scheme", "State", "load_scheme"]
