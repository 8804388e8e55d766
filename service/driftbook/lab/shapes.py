"""Two-dimensional shapes to draw points from. Each lies in about the unit square."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]
Shape = Callable[[np.random.Generator, int], Points]


def blobs(rng: np.random.Generator, count: int) -> Points:
    centres = np.array([[0.15, 0.2], [0.85, 0.2], [0.5, 0.85]])
    return rng.normal(centres[rng.integers(len(centres), size=count)], 0.05)


def circles(rng: np.random.Generator, count: int) -> Points:
    radius = rng.choice([0.2, 0.5], size=(count, 1))
    return _blur(rng, 0.5 + radius * _on_circle(rng.uniform(0, 2 * np.pi, count)))


def moons(rng: np.random.Generator, count: int) -> Points:
    side = rng.choice([-1.0, 1.0], size=(count, 1))
    arc = _on_circle(rng.uniform(0, np.pi, count)) - [0.5, 0.25]
    return _blur(rng, 0.5 + side * arc / 3)


def _blur(rng: np.random.Generator, points: Points) -> Points:
    return points + rng.normal(0, 0.015, points.shape)


def _on_circle(angles: NDArray[np.float64]) -> Points:
    return np.column_stack([np.cos(angles), np.sin(angles)])


SHAPES: dict[str, Shape] = {"blobs": blobs, "circles": circles, "moons": moons}
