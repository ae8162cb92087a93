"""Runs, checks and verdicts. Each command is a thin call of the function of the same name."""

from .case import Case, Grid, Refinement
from .case_file import load_case
from .command import Command
from .comparison import compare
from .executors import Cluster, Local
from .predictions import theory
from .rate_tables import rates
from .reproduction import paper
from .solving import solve
from .sweeps import sweep
from .thresholds import threshold
from .verification import verify

__all__ = [
    "Case",
    "Cluster",
    "Command",
    "Grid",
    "Local",
    "Refinement",
    "compare",
    "load_case",
    "paper",
    "rates",
    "solve",
    "sweep",
    "theory",
    "threshold",
    "verify",
]
