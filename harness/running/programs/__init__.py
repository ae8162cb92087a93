"""An outside program as a solver: its command line, its process, and what it prints."""

from .command import Command

__all__ = ["Command"]
