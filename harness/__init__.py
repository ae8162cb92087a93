"""Runs, checks and verdicts. Each command is a thin call of the function of the same name."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
