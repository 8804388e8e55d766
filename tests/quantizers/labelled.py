"""Generated clusters with their labels, and the adjusted Rand index."""

import numpy as np


def moons(rng, n):
    label, angle = rng.integers(2, size=n), rng.uniform(0, np.pi, n)
    arc = np.column_stack([np.cos(angle), np.sin(angle)])
    return rng.normal(np.where(label[:, None], [1, 0.5] - arc, arc), 0.05), label, ([0, 1], [0, 0.5])


def circles(rng, n):
    label, angle = rng.integers(2, size=n), rng.uniform(0, 2 * np.pi, n)
    ring = np.column_stack([np.cos(angle), np.sin(angle)]) / (1 + label[:, None])
    return rng.normal(ring, 0.05), label, ([0.5, 0], [1, 0])


def blobs(rng, n, centres=((0, 0), (9, 0), (3, 8)), weights=None):
    label = rng.choice(len(centres), n, p=weights)
    return rng.normal(np.array(centres, float)[label], 1), label, centres[:2]


def draw(shape, seed, bridge=0.0, n=20_000):
    """That share of the rows lies on a thin line between two clusters, and has the label -1."""
    rng = np.random.default_rng(seed)
    X, label, ends = shape(rng, n)
    a, b = np.array(ends, float)
    on = rng.random(n) < bridge
    X[on] = rng.normal(a + rng.random((on.sum(), 1)) * (b - a), 0.02 * np.linalg.norm(b - a))
    return X, np.where(on, -1, label)


def adjusted_rand(truth, found):
    """Over the rows that belong to a cluster."""
    table = np.zeros((truth.max() + 1, found.max() + 1))
    np.add.at(table, (truth[truth >= 0], found[truth >= 0]), 1)
    both, rows, columns, total = (
        (n * (n - 1)).sum() for n in (table, table.sum(0), table.sum(1), table.sum())
    )
    chance = rows * columns / total
    return (both - chance) / ((rows + columns) / 2 - chance) if len(table) > 1 else both / total
