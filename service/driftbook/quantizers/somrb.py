"""The self-organizing map with remove-birth updating: Algorithm 2 of Fujita (arXiv 2306.12574)."""

import math

import numpy as np

from driftbook.jit import kernel, step
from driftbook.quantizers import grid, parameters
from driftbook.quantizers.base import Init, Quantizer
from driftbook.quantizers.grid import birth_on_grid, relocate, strongest_on_border
from driftbook.quantizers.links import add_edges
from driftbook.quantizers.net import (
    NEGLIGIBLE,
    Net,
    Trace,
    move,
    next_nearest,
    note_graph,
    note_winner,
    rank_units,
)
from driftbook.quantizers.remove_birth import Rule, any_due, forget, is_due, weakest
from driftbook.quantizers.vectors import Array


@step
def _draw(seed: int, number: int) -> int:
    """SplitMix64's output for a step. Being a pure function, it leaves no state to store."""
    z = np.uint64(seed) + np.uint64(number + 1) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(z >> np.uint64(33))  # type: ignore[return-value]


@step
def _move_neighbourhood(net: Net, cells: Array, winner: int, x: Array, rates: Array) -> None:
    near = 0
    for n in range(len(net.c)):  # without branches, which no processor could predict here
        apart = (cells[0, n] - cells[0, winner]) ** 2 + (cells[1, n] - cells[1, winner]) ** 2
        net.queue[near] = (apart << 16) | n
        near += apart < len(rates)
    for i in range(near):
        move(net, net.queue[i] & 0xFFFF, x, rates[net.queue[i] >> 16])


@kernel
def _somrb(
    Z: Array, net: Net, cells: Array, rule: Rule, rates: Array, seed: int, t0: int, trace: Trace
) -> None:
    for t in range(len(Z)):
        x = Z[t]
        if rank_units(net, x):
            winner = next_nearest(net)
            note_winner(trace, t, net, winner, x)
            _move_neighbourhood(net, cells, winner, x, rates)
            net.c[winner] += 1
            if any_due(net, rule):
                n_min, n_max = weakest(net), strongest_on_border(net)
                if is_due(rule, net.c[n_min], net.c[n_max]):
                    relocate(net, cells, n_min, n_max, _draw(seed, t0 + t))
                    birth_on_grid(net, n_min, n_max)
                    trace.reborn[t] = True
            forget(net, rule)
        note_graph(trace, t, net)


class SOMRB(Quantizer):
    """A codebook laid out on a two-dimensional map, whose outline changes as units are reborn."""

    name = "somrb"
    _paper_decay = 0.0001

    def __init__(
        self,
        *,
        units: int = 100,
        seed: int = 0,
        init: Init = "data",
        standardize: bool = False,
        learning_rate: float = 0.2,
        threshold: float = 0.1,
        decay: float | None = None,
        sigma: float = 0.5,
    ) -> None:
        sigma = parameters.positive("sigma", sigma, 32)
        super().__init__(units, seed, init, standardize, learning_rate, threshold, decay, sigma=sigma)
        reach = 2 * sigma**2 * max(0.0, math.log(learning_rate / NEGLIGIBLE))
        self._rates = learning_rate * np.exp(
            -np.arange(int(reach) + 1) / sigma / sigma / 2
        )  # by squared cells
        self._cells = grid.first_cells(self.units)

    @property
    def edges(self) -> Array:
        return super().edges if self._started else grid.first_edges(self.units)

    @property
    def grid(self) -> Array:
        return self._cells.T.copy()

    def _place(self, rows: Array) -> Array:
        return grid.untangled(rows)

    def _uniform(self, dim: int) -> Array:
        if dim == 1:
            return np.arange(self.units)[:, None] / self.units
        return np.pad(self._cells.T / math.isqrt(self.units), ((0, 0), (0, dim - 2)))

    def _wire(self, net: Net, arrays: dict[str, Array] | None) -> None:
        if arrays:
            self._cells = arrays["cells"].copy()
        else:
            add_edges(net.links, grid.first_edges(self.units))

    def _extras(self) -> dict[str, Array]:
        return {"cells": self._cells}

    def _run(self, Z: Array, net: Net, trace: Trace) -> None:
        _somrb(Z, net, self._cells, self._rule, self._rates, self._params["seed"], self.vectors_seen, trace)
