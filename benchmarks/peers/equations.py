"""The two problems of the peers' scripts: species on 0 < x < h, closed at 0, that push one front."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np


class Equations(NamedTuple):
    diffusivities: tuple[float, ...]
    pushes: tuple[float, ...]  # h' = -sum of push * slope
    reactions: Callable
    initial: Callable  # of z = x / h
    h0: float
    T: float


PROBLEMS = {
    "example-4.1": Equations((1,), (1,), lambda u: [u * (2 - u)], lambda z: [np.cos(np.pi * z / 2)], 4, 1),
    "predator-prey": Equations(
        (1, 0.7),
        (1.2, 1.2 * 0.4),
        lambda u, v: [u * (1 - u + 0.5 * v), v * (2 - v - 0.8 * u)],
        lambda z: [0.4 * np.cos(np.pi * z / 2), 1.2 * (1 - z**2)],
        2.5,
        1.5,
    ),
}
