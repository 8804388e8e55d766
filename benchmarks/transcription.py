"""How much faster each kernel is than the paper's algorithm in NumPy: python -m benchmarks.transcription

The two sides take turns on the same vectors, so that a busy machine slows both. Exits with 1 below the goal.
"""

import sys
import time

import numpy as np

from driftbook.quantizers import MODELS
from tests.quantizers.paper import ALGORITHMS

UNITS, DIM, VECTORS, ROUNDS = 100, 16, 5000, 15
GOAL = 20


def microseconds_per_vector(name: str) -> np.ndarray:
    """(ROUNDS, 2) of processor time: NumPy, then `partial_fit` with its checks and conversions."""
    rng = np.random.default_rng(0)
    centres = rng.random((10, DIM))
    paper, model = ALGORITHMS[name](UNITS, DIM), MODELS[name](units=UNITS, init="uniform")
    rounds = []
    for _ in range(1 + ROUNDS):
        X = rng.normal(centres[rng.integers(len(centres), size=VECTORS)], 0.1)
        start = time.thread_time()
        for x in X:
            paper.step(x)
        between = time.thread_time()
        model.partial_fit(X)
        rounds.append((between - start, time.thread_time() - between))
    return np.array(rounds[1:]) * 1e6 / VECTORS  # the first round compiles


def main() -> int:
    print(f"{UNITS} units, D = {DIM}; medians of {ROUNDS} rounds of {VECTORS:,} vectors")
    print("model   NumPy µs  kernel µs  ratio")
    ratios = []
    for name in MODELS:
        times = microseconds_per_vector(name)
        plain, compiled = np.median(times, axis=0)
        ratios.append(np.median(times[:, 0] / times[:, 1]))
        print(f"{name:<6}{plain:>10.1f}{compiled:>11.2f}{ratios[-1]:>7.1f}")
    return int(min(ratios) < GOAL)


if __name__ == "__main__":
    sys.exit(main())
