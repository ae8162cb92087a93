"""Runs, checks and verdicts. Each command is a thin call of the function of the same name."""

from .cases.case import Case, Grid, Refinement
from .cases.case_file import load_case
from .paper_review.rerun import paper
from .paper_review.scheme_comparison import compare
from .running.executors import Cluster, Local
from .running.programs import Command
from .running.solve import solve
from .spreading.sweeps import sweep
from .spreading.theory import theory
from .spreading.thresholds import threshold
from .studies.verify import verify
from .tables.rates import rates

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
