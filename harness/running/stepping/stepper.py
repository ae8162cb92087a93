"""What stands between the time loop and a scheme: it holds the state, and turns any mishap into a stop."""

import copy
import traceback
from abc import ABC, abstractmethod
from contextvars import ContextVar
from pathlib import Path as FilePath

import numpy as np

from ....problems.errors import InputError
from ....problems.formulas.formula import Array
from ....problems.models.model import Model
from ....schemes.general.scheme import SystemScheme
from ....schemes.interface.compiled_scheme import is_compiled
from ....schemes.interface.model_state import ModelState
from ....schemes.interface.nodes import are_first_nodes
from ....schemes.interface.scheme import Scheme
from ...cases.steps import Steps, Stretch
from ..run import Check, Path, Stop, StopReason
from .causes import Cause

# Whoever sets this to a list learns which modules a scheme has failed to import during its steps.
failed_imports: ContextVar[list[str] | None] = ContextVar("failed_imports", default=None)


class Stepper(ABC):
    """What takes the steps of one run. It works on its own copy of the scheme, which may keep a history.

    A run counts its time from 0, also after a restart. But a user's scheme may have t in its own code, so it is shown
    the case's clock, which is `clock_ahead` of the run's.
    """

    def __init__(self, model: Model, scheme: Scheme, M: int, steps: Steps) -> None:
        self.model, self.scheme, self.M, self.steps = model, copy.deepcopy(scheme), M, steps
        self.done, self.stretch = 0, steps.after(0)
        self.stop: Stop | None = None
        reads_the_model = is_compiled(scheme) or type(scheme).step is SystemScheme.step
        self.clock_ahead = model.elapsed if model.elapsed and not reads_the_model and model.depends_on_time else 0.0

    @property
    def t(self) -> float:
        return self.steps.time(self.done)

    @property
    @abstractmethod
    def state(self) -> ModelState: ...

    def start_stretch(self, stretch: Stretch) -> None:
        """Go on with steps of another length, after a switch in the data."""
        self.stretch = stretch
        self.scheme.start_afresh()

    @abstractmethod
    def step_toward(self, last: int) -> None:
        """Take one or more steps, but not past step `last`; or else set the stop."""

    @abstractmethod
    def checks(self, case: str) -> tuple[Check, ...]:
        """Return what has been checked at every step of every run of this kind."""

    @abstractmethod
    def path(self) -> Path: ...

    def stop_for(self, cause: Cause, t: float | None = None) -> None:
        """Keep the first cause. By default its time is the end of the step that failed."""
        self.stop = self.stop or cause.at(
            self.done + 1, self.t + self.stretch.dt if t is None else t, self.model.elapsed
        )

    def stop_for_exception(self, error: BaseException, culprit: str = "the scheme") -> None:
        if isinstance(error, ModuleNotFoundError) and error.name and (names := failed_imports.get()) is not None:
            names.append(error.name)
        self.stop_for(Cause(StopReason.ERROR, f"{culprit} raised {describe(error)}"))


def checked_nodes(scheme: Scheme, M: int) -> Array:
    try:
        z = np.array(scheme.nodes(M), dtype=float)
    except Exception as error:
        raise InputError(f"scheme {scheme.name}: nodes raised {describe(error)}") from error
    if not are_first_nodes(z, M):
        wanted = f"{M} or more increasing numbers that cover the interval from 0 to 1"
        raise InputError(f"scheme {scheme.name}: nodes({M}) must give {wanted}")
    z.flags.writeable = False
    return z


def describe(error: BaseException) -> str:
    """Return the exception, and the last line outside frontfix and its libraries that it passed through."""
    own = {FilePath(__file__).parent, FilePath(Scheme.step.__code__.co_filename).parent}
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [f for f in frames if FilePath(f.filename).parent not in own and "site-packages" not in f.filename]
    place = f" ({FilePath(theirs[-1].filename).name}, line {theirs[-1].lineno})" if theirs else ""
    return f"{type(error).__name__}: {error}{place}"
