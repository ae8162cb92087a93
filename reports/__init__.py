"""Results as tables, figures and pages."""

from .output import render, save

__all__ = ["render", "save"]
