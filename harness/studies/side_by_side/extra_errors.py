"""The errors of one run that no verdict needs: in H1, over all time steps, and of the fronts' speed."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ....problems.models.model import Model
from ....schemes.interface.model_state import ModelState
from ....schemes.interface.profile import Profile
from ...cases.grids import Mesh
from ...running.norms import weighted_norm
from ...running.reference import Resolution, true_states
from ...running.solver import Solver
from .columns import H1, MAX_IN_TIME, SPEED, Column

MOST_STEPS = 10_000  # that are looked at one by one; each costs some 0.1 ms, which may be far more than the step itself


States = Callable[[int, range], Iterator[ModelState]]  # It yields the states after chosen steps out of N.


class StoppedError(Exception):
    """A run ended before the step that was wanted."""


def of_the_truth(model: Model, resolution: Resolution) -> States:
    """Return the source of the true solution's states."""
    return lambda N, steps: true_states(model, [model.T * step / N for step in steps], resolution)


def of_a_solver(model: Model, solver: Solver, M: int, substeps: int = 1) -> States:
    """Return the source of a solver's states on M cells, with `substeps` of its own to each step."""

    def states(N: int, steps: range) -> Iterator[ModelState]:
        mesh = Mesh(M, N * substeps)
        if solver.can_be_stepped:
            yield from solver.start(model, mesh).states_at([step * substeps for step in steps])
        elif not (run := solver.run("columns", model, mesh)).stop:
            yield run.last

    return states


@dataclass(frozen=True)
class Comparison:
    """A run against what stands in for the truth, and against a `rougher` stand-in that shows how good that is."""

    model: Model
    run: States
    truth: States
    rougher: States | None = None

    def errors(self, N: int, columns: Sequence[Column]) -> tuple[dict[str, float], dict[str, float]]:
        """Return each column's error, and how much of it may be the truth's own."""
        found: list[dict[str, float]] = [{}, {}]
        kinds = dict.fromkeys(column.kind for column in columns)
        for kind, steps in ((each, some) for each in kinds for some in _steps_of(each, N)):
            wanted = [column for column in columns if column.kind == kind]
            sources = [each(N, steps) for each in (self.truth, self.run, self.rougher) if each]
            gaps = [
                [[_gap(column, state, truth, others[0], self.model) for column in wanted] for state in others]
                for truth, *others in zip(*sources, strict=False)
            ]
            if len(gaps) < len(steps):
                raise StoppedError
            for source, sizes in enumerate(found[: len(sources) - 1]):
                for at, column in enumerate(wanted):
                    over_time = np.array([step[source][at] for step in gaps])
                    if kind == SPEED:
                        over_time = np.diff(over_time, axis=0) * N / self.model.T
                    sizes[column.key] = max(float(np.abs(over_time).max()), sizes.get(column.key, 0.0))
        return found[0], found[1]


def stride(N: int) -> int:
    return -(-N // MOST_STEPS)


def _steps_of(kind: str, N: int) -> list[range]:
    """Return the steps at which this kind of error is looked at. Each range takes a run of its own."""
    last, every = range(N, N + 1), stride(N)
    if kind == MAX_IN_TIME:
        return [range(every, N + 1, every), *[last] * bool(N % every)]
    return [range(N - 1, N + 1) if kind == SPEED else last]


def _gap(column: Column, state: ModelState, truth: ModelState, nodes: ModelState, model: Model) -> list[float]:
    """Return, for each of the column's unknowns,
    a front's error with its sign or the norm of a field's on these nodes.
    """
    names = [column.unknown] if column.unknown else list(model.fronts if column.kind == SPEED else model.fields)
    if column.kind == SPEED:
        return [state.numbers[name] - truth.numbers[name] for name in names] or [0.0]
    sizes = []
    for name in names:
        own, profile = nodes.fields[name], state.fields[name]
        error = Profile(
            own.left, own.right, own.z, (own.w if state is nodes else profile.at(own.z)) - truth.fields[name].at(own.z)
        )
        sizes.append(_FIELD_NORMS[column.kind](error, model.dimension))
    return sizes


def h1_norm(profile: Profile, dimension: int) -> float:
    """Return the l2 norm with that of the difference quotients in z, each weighted as the middle of its cell is."""
    widths = np.diff(profile.z)
    weights = (
        widths * np.abs((profile.x[1:] + profile.x[:-1]) / (2 * profile.right)) ** (dimension - 1)
        if dimension > 1
        else widths
    )
    return float(np.sqrt(weighted_norm(profile, dimension) ** 2 + weights @ (np.diff(profile.w) / widths) ** 2))


# Each takes a field's error and the dimension.
_FIELD_NORMS: dict[str, Callable[[Profile, int], float]] = {
    MAX_IN_TIME: lambda error, _: float(np.abs(error.w).max()),
    H1: h1_norm,
}
