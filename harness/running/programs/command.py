"""An outside program as a solver: it is run once for each grid, and prints its solution at time T."""

import copy
import math
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ....problems import limits
from ....problems.errors import InputError, located
from ....problems.formulas.formula import read_number
from ....problems.models.model import GENERAL, Model
from ....problems.problem import GEOMETRIES
from ....schemes.interface.profile import Profile
from ....schemes.interface.scheme import GUARANTEES
from ...cases.grids import Mesh, stable_steps
from ...convergence.status import FAIL, NOT_APPLICABLE, PASS
from ..checks.properties import NO_SOLUTION, ONLY_THE_LAST_STEP, check_at_the_end
from ..run import Check, Run, Stop
from ..solver import Solver
from . import review
from .failures import BlowUp, ProgramFailure, Slip, Timeout, TooCoarse
from .layout import OutputLayout
from .output import ProgramOutput, read
from .process import Workplace, execute
from .review import ProgramRun
from .rounding import SINGLE_PRECISION
from .template import TIME, Template


class Command(Solver):
    """An outside program, to be given to `verify` as its scheme. It is run once for each grid.

    Parameters
    ----------
    template : str
        The command, with placeholders such as {M} and {N}. It is split as a shell would split it, but no shell runs.
    timeout : float
        The seconds that one run may take.
    max_dt : str or float, optional
        The step limit of an explicit program, as a formula in dx and the case's parameters.

    Examples
    --------
    >>> from frontfix import Command, verify
    >>> verify("case.toml", scheme=Command("./solver {M} {N}"), expect_order=2)  # doctest: +SKIP
    """

    name = "command"
    geometries = (*GEOMETRIES, GENERAL)
    gains_from_threads = True

    def __init__(self, template: str, timeout: float = 60.0, max_dt: str | float | None = None) -> None:
        self.template, self.timeout, self.max_dt = Template(template), timeout, max_dt
        if not timeout > 0:
            raise InputError(f"--timeout: must be positive, not {timeout:g}")
        if max_dt is not None and not self.template.names & TIME:
            raise InputError("--max-dt: the command passes neither {N} nor {dt}, so the step cannot reach the program")
        self._problem: Model | None = None
        self._advice: dict[Mesh, str | None] = {}

    @property
    def is_told_its_steps(self) -> bool:
        return bool(self.template.names & TIME)

    def takes(self, name: str) -> bool:
        model = self._problem
        if model and model.has_sources:  # Exported sources hold each parameter by its value, and T if they name it.
            is_free = name == "T" and not any(name in each.names for each in model.equations.values())
            return is_free and name in self.template.names
        return name in self.template.names

    def set_up_for(self, model: Model) -> "Command":
        bound = copy.copy(self)
        bound._problem, bound._advice = model, {}
        values = _values(model, Mesh(1, 1))
        if "dx" in self.template.names and not values["dx"]:
            raise InputError("--command: {dx} is 0, since the domain starts with no width; pass {M} or {dz}")
        slips = self.template.slips([*values, "output"])
        bound.warnings = tuple(f"--command: {slip}" for slip in slips)
        bound.step_limit(model, 20)
        return bound

    def step_limit(self, model: Model, M: int) -> float:
        if self.max_dt is None:
            return math.inf
        with located("--max-dt"):
            limit = read_number(self.max_dt, _cell_values(model, M))
            if not limit > 0:
                raise InputError(f"must be positive, not {limit:g}")
        return limit

    def seconds(self, mesh: Mesh) -> float:
        """Return a cost between that of a compiled program and that of one in MATLAB.

        A slower one is held by its time limit.
        """
        return 0.05 + mesh.N * (mesh.M + 500) * 2e-8

    def run(self, case: str, model: Model, mesh: Mesh) -> ProgramRun:
        layout, failure, reading, stop = OutputLayout(model), None, None, None
        with tempfile.TemporaryDirectory(prefix="ff", ignore_cleanup_errors=True) as folder:
            place, values = Workplace(Path(folder)), _values(model, mesh)
            try:
                execute(self.template.filled({"output": place.output.as_posix()} | values), place, self.timeout)
                saves = "output" in self.template.names - values.keys()
                reading = read(layout, place.saved(), place.printed()) if saves else read(layout, place.printed())
            except ProgramFailure as error:
                failure, said = error, "" if isinstance(error, BlowUp | Slip) else place.last_words()
                message = f"`{self.template.shown(values)}` {error}" + f"; it said: {said}" * bool(said)
                stop = Stop(error.reason, model.T, mesh.N, message)
        nothing = dict.fromkeys(layout.edges, Profile(0.0, 1.0, np.array([0.0, 1.0]), np.zeros(2)))
        rounding = _noise(reading, mesh) if reading else 0.0
        last = reading and reading.state
        own = [check_at_the_end(case, model, stated, last, mesh.N, rounding) for stated in model.properties]
        return ProgramRun(
            case=case,
            scheme=self.name,
            geometry=model.geometry,
            M=mesh.M,
            N=mesh.N,
            dt=model.T / mesh.N,
            last=reading.state if reading else layout.state(0.0, nothing, layout.fronts | layout.scalars),
            checks=(*_checks(case, failure), *own),
            stop=stop,
            rounding=rounding,
            reading=reading,
            rows=len(next(iter(reading.state.fields.values())).z) if reading else failure.rows if failure else 0,
            slipped=isinstance(failure, Slip),
        )

    def advice_on_stop(self, stopped: Run, earlier: Sequence[Run]) -> str | None:
        mesh = Mesh(stopped.M, stopped.N)
        if mesh not in self._advice:
            self._advice[mesh] = self._advice_on_the_step(stopped, any(run.M < stopped.M for run in earlier))
        return self._advice[mesh]

    def _advice_on_the_step(self, stopped: Run, coarser_ran: bool) -> str | None:
        """Return advice if a step too long for an explicit method explains the stop.

        Where that is not plain, a shorter one is tried.
        """
        model, stop = self._problem, stopped.stop
        if model is None or stop is None or stop.reason == Timeout.reason or self.warnings:
            return None
        only_when_fine = coarser_ran and stop.reason == BlowUp.reason
        if not self.template.names & TIME:
            cure = "its step must shrink like dx^2; pass {N} or {dt}, and give the limit with --max-dt"
            return f"it blows up only on finer grids, so it looks explicit, and {cure}" if only_when_fine else None
        if not OutputLayout(model).first_width:
            return None
        limited = copy.copy(self)
        limited.max_dt = _usual_limit(model)
        N = stable_steps(model, limited, stopped.M)
        cure = f"it looks explicit; give its step limit, as in --max-dt '{limited.max_dt}'"
        if self.max_dt is not None or N <= stopped.N:
            N, cure = 4 * stopped.N, "its step is too long; give a lower limit with --max-dt"
        elif only_when_fine:
            return f"it blows up only on finer grids, so {cure}"
        if N > limits.STEPS:
            return None
        trial = self.run(stopped.case, model, Mesh(stopped.M, N))
        if review.seems_swapped(self.template, trial):
            raise InputError(f"--command: {review.SWAPPED}")
        if trial.stop is None or (trial.slipped and stop.reason == BlowUp.reason):
            return f"with N = {N} it reaches T, so {cure}"
        is_open = trial.stop.reason == Timeout.reason and stop.reason == BlowUp.reason
        return f"N = {N} takes too long to try, but {cure}" if is_open else None

    def refuse_unless_passed(self, runs: Sequence[Run]) -> Sequence[str]:
        if self.warnings:
            raise InputError(f"{self.warnings[0]}; mend that first, since the study did not pass")
        if self._problem is None or not runs:
            return ()
        own = sorted((run for run in runs if isinstance(run, ProgramRun)), key=lambda run: (run.M, run.N))
        if all(review.seems_swapped(self.template, run) for run in own[:2]):
            raise InputError(f"--command: {review.SWAPPED}")
        layout, finished, stop = OutputLayout(self._problem), [run for run in own if not run.stop], own[0].stop
        was_too_coarse = stop and stop.reason == TooCoarse.reason and finished
        if own[0].slipped and stop and not was_too_coarse and not self.advice_on_stop(own[0], ()):
            raise InputError(f"--command: {stop.message}")
        review.require_refinement(self.template, finished)
        review.require_fronts(layout, finished)
        return list(review.doubts(self.template, layout, finished)) if len(finished) == len(own) else ()


def _cell_values(model: Model, M: int) -> dict[str, float]:
    """Return the values of the placeholders that depend on M.

    A case that has a parameter dx, dz or nodes of its own keeps it.
    """
    layout = OutputLayout(model)
    return (
        {"nodes": M + 1, "dx": layout.first_width / M, "dz": 1 / M, "dimension": model.dimension}
        | layout.parameters
        | {"M": M}
    )


def _values(model: Model, mesh: Mesh) -> dict[str, float]:
    return _cell_values(model, mesh.M) | {"N": mesh.N, "dt": model.T / mesh.N}


def _usual_limit(model: Model) -> str:
    """Return the usual limit on an explicit step, as a formula.

    Forward Euler is stable to dx^2 / 2d, and at the centre of a ball to that over the dimension.
    """
    return f"{0.4 / model.dimension:.2g}*dx^2" + "/d" * ("d" in model.parameters)


def _noise(reading: ProgramOutput, mesh: Mesh) -> float:
    """Return the relative rounding of a program's result.

    In single precision each step rounds too. That adds up like a random walk, and faster once steps are tiny.
    """
    return max(reading.rounding, SINGLE_PRECISION * max(math.sqrt(mesh.N), mesh.N / 8) * reading.single_precision)


def _checks(case: str, failure: ProgramFailure | None) -> tuple[Check, ...]:
    unseen = [Check(name, case, NOT_APPLICABLE, ONLY_THE_LAST_STEP) for name in GUARANTEES]
    if failure is None:
        return *unseen, Check("finite", case, PASS, "every value was finite")
    if isinstance(failure, BlowUp):
        return *unseen, Check("finite", case, FAIL, "the solution blew up")
    return *unseen, Check("finite", case, NOT_APPLICABLE, NO_SOLUTION)
