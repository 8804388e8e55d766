"""The paper's five signals, against a computation that keeps the whole window."""

import networkx as nx
import numpy as np
import pytest

from driftbook import NGRB, OKRB, SOMRB, Monitor
from tests.drift.streams import regimes


@pytest.mark.parametrize("kind", [OKRB, SOMRB, NGRB])
@pytest.mark.parametrize("window", [200, 1000])
def test_signals_equal_their_definitions(kind, window):
    X = regimes(0, 1, length=1500)
    X[1500:] += 30  # so that units die and are reborn inside the window
    X = X[:2450]
    twin, errors, winners, births = kind(units=36, seed=1), [], [], []
    twin.partial_fit(X[:1000])
    for x in X[1000:]:
        distances = ((twin.codebook - x) ** 2).sum(axis=1)
        before = twin.rb_updates
        twin.partial_fit(x)
        errors.append(distances.min())
        winners.append(distances.argmin())
        births.append(twin.rb_updates - before)

    monitor = Monitor(kind(units=36, seed=1), window=window)
    monitor.update(X)
    signals = {signal.name: signal.value for signal in monitor.status().signals}

    graph = twin.graph()
    assert sum(births) > 0
    assert signals["mse"] == pytest.approx(np.mean(errors[-window:]), rel=1e-4)
    assert signals["rb_rate"] == pytest.approx(1000 * np.mean(births[-window:]))
    assert signals["dead_units"] == 36 - len(set(winners[-window:]))
    assert signals["average_degree"] == pytest.approx(2 * graph.number_of_edges() / 36)
    assert signals["average_clustering"] == pytest.approx(nx.average_clustering(graph))
