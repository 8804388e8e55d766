"""The monitor as a library: episodes, phases, repeatability and refusals."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from driftbook import Monitor, SnapshotError
from tests.drift.streams import clusters, drifts, regimes

PAPER = {"rb_rate", "mse", "dead_units", "average_degree", "average_clustering"}


@pytest.mark.parametrize("model", ["okrb", "somrb", "ngrb"])
def test_one_change_is_one_drift_alert_and_one_settled(model):
    drift, settled = Monitor(model).update(regimes(0, 1, length=6000))
    assert (drift.kind, drift.episode, drift.model, drift.schema) == ("drift", 1, model, 1)
    assert 6000 <= drift.index < 6100
    assert abs(drift.onset_index - 6000) <= 10
    assert (settled.kind, settled.episode, settled.severity) == ("settled", 1, "info")
    assert (drift.topic, drift.partition, drift.offset, drift.timestamp) == (None,) * 4
    assert any(signal.triggered for signal in drift.signals)
    for alert in (drift, settled):
        assert {signal.name for signal in alert.signals} >= PAPER


@pytest.mark.parametrize("seed", range(3))
def test_changes_1500_vectors_apart_are_each_found(seed):
    found = drifts(regimes(0, 1, 2, 3, length=1500, seed=seed))
    assert [alert.index // 100 for alert in found] == [15, 30, 45]


def test_status_follows_the_phases():
    monitor, seen = Monitor(), []
    for piece in np.split(regimes(0, 1), 16):
        monitor.update(piece)
        seen.append(monitor.status())
    phases = [status.phase for status in seen]
    assert phases == ["learning"] * 2 + ["watching"] * 6 + ["settling"] * 2 + ["watching"] * 6
    assert [status.drift_active for status in seen] == [phase == "settling" for phase in phases]
    for a, b in pairwise(seen):
        assert a.phase != b.phase or 0 < a.progress < b.progress <= 1


def eventful():
    X = regimes(0, 1, 0, 1, length=2500)
    X[::7, 2] = np.nan
    return X


@settings(max_examples=15)
@given(st.lists(st.integers(0, 10_000), max_size=12), st.sampled_from(["okrb", "somrb", "ngrb"]))
def test_batches_and_snapshots_change_nothing(cuts, model):
    whole, pieced, alerts = Monitor(model), Monitor(model), []
    expected = whole.update(eventful())
    for piece in np.split(eventful(), sorted(cuts)):
        alerts += pieced.update(piece)
        pieced = Monitor.from_bytes(pieced.to_bytes())
    assert len(expected) == 6
    assert alerts == expected
    assert pieced.to_bytes() == whole.to_bytes()


def test_one_vector_at_a_time_gives_the_same_alerts():
    monitor, X = Monitor(), eventful()[:4500]
    assert [alert for x in X for alert in monitor.update(x)] == Monitor().update(X) != []


def test_a_snapshot_stops_growing():
    monitor, sizes = Monitor(), []
    for layout in range(24):
        monitor.update(clusters(3000, seed=0, layout=layout))
        sizes.append(len(monitor.to_bytes()))
    assert monitor.status().episode == 23
    assert max(sizes[16:]) <= 1.02 * max(sizes[:16])


@pytest.mark.parametrize("bad", [[[1.0] * 7], [[np.inf] * 8], [["a"] * 8], np.zeros((2, 2, 8))])
def test_a_refused_batch_changes_nothing(bad):
    monitor = Monitor()
    monitor.update(clusters(1520, seed=0))
    before = monitor.to_bytes()
    with pytest.raises(ValueError, match=r"\w+"):
        monitor.update(bad)
    assert monitor.to_bytes() == before


@pytest.mark.parametrize("option", [{"model": "kmeans"}, {"window": 0}, {"sensitivity": "loud"}])
def test_a_bad_option_is_named(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        Monitor(**option)


def test_a_damaged_snapshot_is_refused():
    data = Monitor().to_bytes()
    with pytest.raises(SnapshotError):
        Monitor.from_bytes(data[:-1] + bytes([data[-1] ^ 1]))


@pytest.mark.parametrize("seed", range(8))
def test_a_new_regime_that_only_touches_a_known_one_pages_at_once(seed):
    rng = np.random.default_rng(seed)
    corner, middle, wide = (rng.uniform(low, high, (6000, 2)) for low, high in ((0, 1), (4, 12), (0, 20)))
    wide[rng.random(6000) < 0.05] /= 20
    _, last = drifts(np.vstack([corner, middle, wide]))
    assert (last.severity, last.index < 12_200) == ("critical", True)
