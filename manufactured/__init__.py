"""Problems with a known solution, and their sources."""

from .derive import exact, manufacture
from .export import sources

__all__ = ["exact", "manufacture", "sources"]
