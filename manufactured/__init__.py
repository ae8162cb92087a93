"""Problems with a known solution."""

from .derive import exact, manufacture

__all__ = ["exact", "manufacture"]
