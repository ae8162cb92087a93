"""The one time loop: a stepper takes the steps, and monitors look at the state after each."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Protocol

from ....schemes.interface.model_state import ModelState
from ...support import progress
from ..run import Check, Run, Stop
from .stepper import Stepper


class Monitor(Protocol):
    def see(self, state: ModelState) -> None:
        """Look at the state after the next step."""

    def checks(self, case: str, stop: Stop | None) -> Sequence[Check]:
        """Return the findings on all the states seen so far."""
        ...


class TimeLoop:
    """One run in progress. With no monitor, a compiled scheme takes many steps before it returns to this loop."""

    def __init__(self, stepper: Stepper, monitors: Sequence[Monitor] = ()) -> None:
        self.stepper, self.monitors = stepper, monitors
        self.model, self.steps = stepper.model, stepper.steps

    @property
    def done(self) -> int:
        """Return the number of steps taken."""
        return self.stepper.done

    @property
    def t(self) -> float:
        return self.stepper.t

    @property
    def state(self) -> ModelState:
        return self.stepper.state

    @property
    def stop(self) -> Stop | None:
        return self.stepper.stop

    def advance(self, until: int) -> None:
        """Go on to step `until`, or to a stop."""
        stepper = self.stepper
        while (done := stepper.done) < until and stepper.stop is None:  # each pass takes a step or sets the stop
            progress.stop_if_cancelled()
            if done == stepper.stretch.last:
                stepper.start_stretch(self.steps.after(done))
            stepper.step_toward(done + 1 if self.monitors else min(until, stepper.stretch.last))
            for monitor in self.monitors if stepper.done > done else ():
                monitor.see(stepper.state)

    def states_at(self, steps: Iterable[int]) -> Iterator[ModelState]:
        """Yield the states after these increasing numbers of steps, for as long as the run lasts."""
        for step in steps:
            self.advance(step)
            if self.stop:
                return
            yield self.state

    def result(self, case: str) -> Run:
        """Return the run so far, with the checks of the stepper and then those of the monitors."""
        stepper, N = self.stepper, self.steps.N
        return Run(
            case=case,
            scheme=stepper.scheme.name,
            geometry=self.model.geometry,
            M=stepper.M,
            N=N,
            dt=self.model.T / N,
            last=self.state,
            checks=(*stepper.checks(case), *(each for one in self.monitors for each in one.checks(case, self.stop))),
            stop=self.stop,
            path=stepper.path(),
        )
