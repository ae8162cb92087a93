"""The settings of the paper's ten figures. It gives no final times and few swept values, so those are ours."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Experiment:
    case: str
    caption: str
    T: float
    times: tuple[float, ...] = ()
    settings: dict[str, float] = field(default_factory=dict)
    parameter: str | None = None
    values: tuple[float, ...] = ()


def _single(example: str, fate: str, detail: str, *times: float) -> Experiment:
    return Experiment(f"example-{example}-{fate}", f"Example {example}, {fate}: {detail}", times[-1], times)


def _family(case: str, detail: str, T: float, settings: dict[str, float], parameter: str, *values: float) -> Experiment:
    caption = f"Example {case[:3]}, varying {parameter}: {detail}"
    return Experiment(f"example-{case}", caption, T, (), settings, parameter, values)


EXPERIMENTS = {
    1: _single("4.1", "spreading", "u(2 - u), d = 1, mu = 1, h0 = 4", 0, 1, 5, 10, 20),
    2: _single("4.1", "vanishing", "u(2 - u), d = 3, mu = 1, h0 = 1", 0, 0.1, 0.5, 1, 5),
    3: _family("4.1-vanishing", "u(1 - u), d = 1, h0 = 1", 80, {"d": 1, "a": 1}, "mu", 0.2, 0.3, 0.4, 0.5, 0.6),
    4: _single("4.2", "spreading", "theta = 0.2, mu = 1, h0 = 5, sigma = 0.7", 0, 5, 20, 40, 60),
    5: _single("4.2", "vanishing", "theta = 0.2, mu = 1, h0 = 5, sigma = 0.2", 0, 2, 5, 10, 40),
    6: _family("4.2-spreading", "theta = 0.2, mu = 0.3, h0 = 5", 120, {"mu": 0.3}, "sigma", 0.35, 0.4, 0.45, 0.5),
    7: _single("4.3", "spreading", "u(2 - u), d = 1, mu = 1, h0 = 2", 0, 2, 10, 25, 40),
    8: _single("4.3", "vanishing", "u(2 - u), d = 1, mu = 1, h0 = 1", 0, 0.2, 0.5, 2, 15),
    9: _family("4.3-vanishing", "u(1 - u), d = 1, h0 = 1", 80, {"a": 1}, "mu", 1.4, 1.5, 4, 4.5, 5),
    10: _family("4.3-spreading", "u(1 - u), mu = 1, h0 = 1.5", 120, {"a": 1, "h0": 1.5}, "sigma", 1.2, 1.3, 1.45, 1.6),
}
# For each figure that shows a threshold: where to search for it.
THRESHOLDS = {3: (0.1, 1.0), 6: (0.25, 0.7), 9: (1.0, 8.0), 10: (0.5, 3.0)}
