"""Algorithms 1 to 3 of Fujita (arXiv 2306.12574) in plain NumPy: the kernels' oracle.

No short cuts: float64, a full sort, every unit moved, a matrix for the graph. Defaults are Tables 1 to 3.
`step` returns the winner and whether an RB update took place.
"""

import math

import numpy as np


def distances(w, x):
    return ((w - x) ** 2).sum(axis=1)


class Algorithm:
    def __init__(self, w, threshold, decay):
        self.w, self.tallies = w, np.zeros((3, len(w)))
        self.c, self.E, self.U = self.tallies
        self.by_error = False
        self.C = np.zeros((len(w), len(w)), bool)
        self.threshold, self.decay = threshold, decay
        self.births = set()  # which of the pseudocode's branches have been taken

    def nearest_to(self, unit):
        apart = distances(self.w, self.w[unit])
        apart[unit] = np.inf
        return apart.argmin()

    def count_win(self, x):
        """Returns the winner, the measure that chooses whom to remove, and that for where to give birth."""
        apart = distances(self.w, x)
        winner, second = apart.argsort(kind="stable")[:2]
        self.tallies[:, winner] += 1, apart[winner], apart[second] - apart[winner]
        return (winner, self.U, self.E) if self.by_error else (winner, self.c, self.c)

    def birth(self, unit, parents, branch):
        self.w[unit], self.tallies[:, unit] = (
            self.w[parents].mean(axis=0),
            self.tallies[:, parents].mean(axis=1),
        )
        self.births.add(branch)


class OKRB(Algorithm):
    def __init__(self, units, dim, seed=0, learning_rate=0.1, threshold=0.01, decay=0.005):
        super().__init__(np.random.default_rng(seed).random((units, dim)), threshold, decay)
        self.learning_rate = learning_rate

    def step(self, x):
        w = self.w
        winner, use, need = self.count_win(x)
        w[winner] += self.learning_rate * (x - w[winner])
        n_max, n_min = need.argmax(), use.argmin()
        reborn = use[n_min] / need[n_max] < self.threshold
        if reborn:
            self.birth(n_min, [n_max, self.nearest_to(n_max)], "nearest")
        self.tallies -= self.decay * self.tallies
        return winner, reborn


class SOMRB(Algorithm):
    def __init__(self, units, dim, seed=0, learning_rate=0.2, threshold=0.1, decay=0.0001, sigma=0.5):
        L = math.isqrt(units)
        self.p = np.array([(n // L, n % L) for n in range(units)])
        super().__init__(np.zeros((units, dim)), threshold, decay)
        if dim > 1:
            self.w[:, :2] = self.p / L
        else:  # the paper's start needs two features
            self.w[:, 0] = np.arange(units) / units
        self.C = np.abs(self.p[:, None] - self.p).sum(axis=2) == 1
        self.learning_rate, self.sigma = learning_rate, sigma
        rng = np.random.default_rng(seed)
        self.choose = lambda unit, cells: cells[rng.integers(len(cells))]

    def step(self, x):
        w = self.w
        winner, use, need = self.count_win(x)
        h = np.exp(-distances(self.p, self.p[winner]) / (2 * self.sigma**2))
        w += self.learning_rate * h[:, None] * (x - w)
        M = np.flatnonzero(self.C.sum(axis=1) < 4)
        n_max, n_min = M[need[M].argmax()], use.argmin()
        reborn = n_min != n_max and need[n_max] > 0 and use[n_min] / need[n_max] < self.threshold
        if reborn:
            self.remove_and_birth(n_min, n_max)
        self.tallies -= self.decay * self.tallies
        return winner, reborn

    def remove_and_birth(self, n_min, n_max):
        p, C = self.p, self.C
        taken = set(map(tuple, np.delete(p, n_min, axis=0).tolist()))
        around = map(tuple, (p[n_max] + [(-1, 0), (0, -1), (0, 1), (1, 0)]).tolist())
        p[n_min] = self.choose(n_min, [cell for cell in around if cell not in taken])
        C[n_min] = C[:, n_min] = np.abs(p - p[n_min]).sum(axis=1) == 1
        M_min = np.flatnonzero(C[n_min])
        M_max = [n for n in np.flatnonzero(C[n_max]) if n != n_min] + [n_max]
        if len(M_min) > 1:
            self.birth(n_min, M_min, "own neighbours")
        elif len(M_max) > 1:
            self.birth(n_min, M_max, "neighbours of n_max")
        else:
            self.birth(n_min, [n_max, self.nearest_to(n_max)], "nearest")


class NGRB(Algorithm):
    def __init__(
        self, units, dim, seed=0, learning_rate=0.3, threshold=0.01, decay=0.005, reach=0.5, max_age=75
    ):
        super().__init__(np.random.default_rng(seed).random((units, dim)), threshold, decay)
        self.a = np.zeros((units, units), int)
        self.learning_rate, self.reach, self.max_age = learning_rate, reach, max_age

    def step(self, x):
        w, C, a = self.w, self.C, self.a
        _, use, need = self.count_win(x)
        order = distances(w, x).argsort(kind="stable")
        k = np.empty(len(w))
        k[order] = np.arange(1, len(w) + 1)
        w += self.learning_rate * np.exp(-k / self.reach)[:, None] * (x - w)
        winner, second = order[:2]
        self.connect(winner, second)
        a[winner] = a[:, winner] = a[winner] + C[winner]
        C[winner] = C[:, winner] = C[winner] & (a[winner] <= self.max_age)
        n_max, n_min = need.argmax(), use.argmin()
        reborn = n_min != n_max and use[n_min] / need[n_max] < self.threshold
        if reborn:
            self.remove_and_birth(n_min, n_max)
        self.tallies -= self.decay * self.tallies
        return winner, reborn

    def remove_and_birth(self, n_min, n_max):
        self.C[n_min] = self.C[:, n_min] = False
        M = np.flatnonzero(self.C[n_max])
        f = M[(self.E if self.by_error else self.c)[M].argmax()] if len(M) else self.nearest_to(n_max)
        self.birth(n_min, [n_max, f], "strongest neighbour" if len(M) else "nearest")
        self.connect(n_min, n_max)
        self.connect(n_min, f)

    def connect(self, n, m):
        self.C[n, m] = self.C[m, n] = n != m
        self.a[n, m] = self.a[m, n] = 0


ALGORITHMS = {"okrb": OKRB, "somrb": SOMRB, "ngrb": NGRB}
