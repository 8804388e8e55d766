"""Seeded streams with one known change, or none."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Array = NDArray[np.float64]

DIM = 16
CLUSTERS = 5
HORIZON = 4000  # vectors after a change in which an alert counts as finding it
TRANSITION = 2000  # the length of a gradual or incremental change


@dataclass(frozen=True)
class Source:
    """Gaussian clusters of unequal size, each with its own correlations."""

    centres: Array
    loadings: Array
    weights: Array

    @classmethod
    def random(cls, rng: Generator) -> Self:
        loadings = rng.normal(0, 0.45, (CLUSTERS, 4, DIM))
        return cls(rng.normal(0, 1, (CLUSTERS, DIM)), loadings, rng.dirichlet(np.full(CLUSTERS, 6)))

    def draw(self, rng: Generator, n: int) -> Array:
        labels = rng.choice(CLUSTERS, n, p=self.weights / self.weights.sum())
        X = self.centres[labels] + rng.normal(0, 0.45, (n, DIM))
        for cluster, loading in enumerate(self.loadings):
            members = labels == cluster
            X[members] += rng.normal(size=(members.sum(), len(loading))) @ loading
        return X

    def moved(self, rng: Generator) -> Self:
        return replace(self, centres=self.centres + rng.normal(0, 0.7, self.centres.shape))


@dataclass(frozen=True)
class Stream:
    vectors: Array
    onset: int | None = None


# An edit gets rows from the unchanged source, and may alter them in place.
Edit = Callable[[Array, Source, Generator], Array]


def _ramp(n: int) -> Array:
    return np.minimum(np.arange(n) / TRANSITION, 1)[:, None]


def unchanged(X: Array, source: Source, rng: Generator) -> Array:
    return X


def sudden(X: Array, source: Source, rng: Generator) -> Array:
    return source.moved(rng).draw(rng, len(X))


def gradual(X: Array, source: Source, rng: Generator) -> Array:
    return np.where(rng.random((len(X), 1)) < _ramp(len(X)), sudden(X, source, rng), X)


def incremental(X: Array, source: Source, rng: Generator) -> Array:
    return X + _ramp(len(X)) * rng.normal(0, 0.5, DIM)


def new_cluster(X: Array, source: Source, rng: Generator) -> Array:
    members = rng.random(len(X)) < 0.03
    X[members] = rng.normal(0, 1, DIM) + rng.normal(0, 0.6, (members.sum(), DIM))
    return X


def lost_cluster(X: Array, source: Source, rng: Generator) -> Array:
    weights = np.where(source.weights == source.weights.min(), 0, source.weights)
    return replace(source, weights=weights).draw(rng, len(X))


def shifted(X: Array, source: Source, rng: Generator) -> Array:
    column = X[:, rng.integers(DIM)]
    column += 0.3 * column.std()
    return X


def spread(X: Array, source: Source, rng: Generator) -> Array:
    column = X[:, rng.integers(DIM)]
    column += 0.4 * (column - column.mean())
    return X


def stuck(X: Array, source: Source, rng: Generator) -> Array:
    column = X[:, rng.integers(DIM)]
    column[:] = column[0]
    return X


def missing(X: Array, source: Source, rng: Generator) -> Array:
    X[rng.random(len(X)) < 0.1, rng.integers(DIM)] = np.nan
    return X


def decoupled(X: Array, source: Source, rng: Generator) -> Array:
    """Shuffling a column keeps its distribution and breaks its ties to the others, as a bad join does."""
    columns = rng.choice(DIM, 4, replace=False)
    X[:, columns] = rng.permuted(X[:, columns], axis=0)
    return X


def one_gaussian(X: Array, source: Source, rng: Generator) -> Array:
    return rng.normal(size=X.shape)


def autocorrelated(X: Array, source: Source, rng: Generator) -> Array:
    for row in range(1, len(X)):
        X[row] += 0.9 * (X[row - 1] - X[row])
    return X


def cyclic(X: Array, source: Source, rng: Generator) -> Array:
    angles = 2 * np.pi * np.arange(len(X))[:, None] / rng.uniform(100, 600)
    X[:, :4] += np.sin(angles + rng.uniform(0, 2 * np.pi, 4))
    return X


def heavy_tails(X: Array, source: Source, rng: Generator) -> Array:
    X[:, :4] = np.exp(X[:, :4])
    X[:, 4:] += rng.standard_t(2, X[:, 4:].shape)
    return X


def flags(X: Array, source: Source, rng: Generator) -> Array:
    X[:, :6] = rng.random((len(X), 6)) < [0.5, 0.2, 0.05, 0.01, 0.001, 0]
    X[:, 6:9] = rng.poisson([0.3, 2, 10], (len(X), 3))
    return X


def wild_values(X: Array, source: Source, rng: Generator) -> Array:
    X[rng.random(X.shape) < 1e-4] *= 1e6
    X[rng.random(X.shape) < 0.005] = np.nan
    return X


def bursts(X: Array, source: Source, rng: Generator) -> Array:
    """Runs of near copies, ten long on average, as when one client sends many records."""
    starts = np.where(rng.random(len(X)) < 0.1, np.arange(len(X)), 0)
    return X[np.maximum.accumulate(starts)] + rng.normal(0, 0.2, X.shape)


CHANGES: dict[str, Edit] = {
    "sudden": sudden,
    "gradual": gradual,
    "incremental": incremental,
    "new cluster of 3%": new_cluster,
    "smallest cluster lost": lost_cluster,
    "one feature shifted 0.3 sd": shifted,
    "one feature spread 1.4 times": spread,
    "one feature stuck": stuck,
    "one feature 10% missing": missing,
    "four features decoupled": decoupled,
}
CONTROL = "no change (found by chance)"
PLAIN: dict[str, Edit] = {"clusters": unchanged, "one Gaussian": one_gaussian}
AWKWARD: dict[str, Edit] = {
    "autocorrelated": autocorrelated,
    "cyclic": cyclic,
    "heavy tails": heavy_tails,
    "flags and counts": flags,
    "wild values": wild_values,
    "bursts": bursts,
}


def changing(name: str, seed: int) -> Stream:
    """A steady start, then HORIZON vectors of the named change."""
    rng = _generator(name, seed)
    source = Source.random(rng)
    onset = int(rng.integers(4000, 8000))  # random, so that it lines up with no detector's windows
    X = source.draw(rng, onset + HORIZON)
    X[onset:] = (unchanged if name == CONTROL else CHANGES[name])(X[onset:], source, rng)
    return Stream(X, onset)


def steady(name: str, seed: int, length: int) -> Stream:
    """A stream on which every alert is false."""
    rng = _generator(name, seed)
    source = Source.random(rng)
    return Stream((PLAIN | AWKWARD)[name](source.draw(rng, length), source, rng))


def _generator(name: str, seed: int) -> Generator:
    # Keyed by name, so that adding a scenario leaves the others' data alone.
    return np.random.default_rng([seed, zlib.crc32(name.encode())])
