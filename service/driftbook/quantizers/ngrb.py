"""Neural gas with remove-birth updating: Algorithm 3 of Fujita (arXiv 2306.12574)."""

import numpy as np

from driftbook.jit import kernel, step
from driftbook.quantizers import parameters
from driftbook.quantizers.base import Init, Quantizer
from driftbook.quantizers.links import connect, degree, disconnect, isolate, next_neighbour
from driftbook.quantizers.net import (
    NEGLIGIBLE,
    Net,
    Trace,
    move,
    nearest_other,
    next_nearest,
    note_graph,
    note_winner,
    rank_units,
)
from driftbook.quantizers.remove_birth import Rule, any_due, birth_between, forget, strongest, weakest
from driftbook.quantizers.vectors import Array


@step
def _renew_edge(net: Net, ages: Array, a: int, b: int) -> None:
    connect(net.links, a, b)
    ages[min(a, b), max(a, b)] = 0


@step
def _age_edges(net: Net, ages: Array, unit: int, max_age: int) -> None:
    other = -1
    for _ in range(degree(net.links, unit)):
        other = next_neighbour(net.links, unit, other)
        a, b = min(unit, other), max(unit, other)
        ages[a, b] += 1
        if ages[a, b] > max_age:
            disconnect(net.links, a, b)


@step
def _strongest_neighbour(net: Net, unit: int) -> int:
    best = other = next_neighbour(net.links, unit, -1)
    while other >= 0:
        if net.c[other] > net.c[best]:
            best = other
        other = next_neighbour(net.links, unit, other)
    return best if best >= 0 else nearest_other(net, unit)


@step
def _remove_and_birth(net: Net, ages: Array, n_min: int, n_max: int) -> None:
    isolate(net.links, n_min)
    f = _strongest_neighbour(net, n_max)
    birth_between(net, n_min, n_max, f)
    _renew_edge(net, ages, n_min, n_max)
    if f != n_min:
        _renew_edge(net, ages, n_min, f)


@kernel
def _ngrb(Z: Array, net: Net, ages: Array, rule: Rule, rates: Array, max_age: int, trace: Trace) -> None:
    for t in range(len(Z)):
        x = Z[t]
        if rank_units(net, x):
            winner, second = next_nearest(net), next_nearest(net)
            note_winner(trace, t, net, winner, x)
            move(net, winner, x, rates[0])
            move(net, second, x, rates[1])
            for k in range(2, len(rates)):
                move(net, next_nearest(net), x, rates[k])
            _renew_edge(net, ages, winner, second)
            _age_edges(net, ages, winner, max_age)
            net.c[winner] += 1
            if any_due(net, rule):
                _remove_and_birth(net, ages, weakest(net), strongest(net))
                trace.reborn[t] = True
            forget(net, rule)
        note_graph(trace, t, net)


class NGRB(Quantizer):
    """A codebook whose edges follow the shape of the data. `reach` is the paper's λ."""

    name = "ngrb"
    _paper_decay = 0.005

    def __init__(
        self,
        *,
        units: int = 100,
        seed: int = 0,
        init: Init = "data",
        standardize: bool = False,
        learning_rate: float = 0.3,
        threshold: float = 0.01,
        decay: float | None = None,
        reach: float = 0.5,
        max_age: int = 75,
    ) -> None:
        reach, max_age = parameters.positive("reach", reach), parameters.whole("max_age", max_age, 1, 65_000)
        super().__init__(
            units, seed, init, standardize, learning_rate, threshold, decay, reach=reach, max_age=max_age
        )
        # The paper's tuned parameters go with ranks that start at 1.
        rates = learning_rate * np.exp(-np.arange(1, self.units + 1) / reach)
        self._rates = rates[: max(2, int(np.count_nonzero(rates > NEGLIGIBLE)))]

    def _wire(self, net: Net, arrays: dict[str, Array] | None) -> None:
        self._ages = np.zeros((self.units, self.units), np.uint16)
        if arrays:
            self._ages[tuple(arrays["edges"].T)] = arrays["ages"]

    def _extras(self) -> dict[str, Array]:
        return {"ages": self._ages[tuple(self.edges.T)]}

    def _run(self, Z: Array, net: Net, trace: Trace) -> None:
        _ngrb(Z, net, self._ages, self._rule, self._rates, self._params["max_age"], trace)
