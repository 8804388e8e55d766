"""Streams for the monitor's tests: clustered, so that features depend on each other as real ones do."""

import numpy as np

from driftbook import Monitor


def clusters(n, *, seed, layout=0, dim=8):
    """`layout` chooses the clusters, and `seed` the draws from them."""
    centres = np.random.default_rng([layout, dim]).normal(size=(12, dim)) * 2
    rng = np.random.default_rng([seed, layout, n])
    return centres[rng.integers(len(centres), size=n)] + rng.normal(size=(n, dim))


def regimes(*layouts, length=4000, seed=0):
    return np.vstack([clusters(length, seed=seed + 100 * i, layout=k) for i, k in enumerate(layouts)])


def autoregressive(n, dim, memory, *, seed):
    X = np.random.default_rng(seed).normal(size=(n, dim))
    for t in range(1, n):
        X[t] = memory * X[t - 1] + np.sqrt(1 - memory**2) * X[t]
    return X


def drifts(X, **options):
    return [alert for alert in Monitor(**options).update(X) if alert.kind == "drift"]
