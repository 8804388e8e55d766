"""The paper's definitions, on cases small enough to work out."""

import networkx as nx
import numpy as np
import pytest

from driftbook import NGRB, OKRB
from driftbook.lab.gng import GNG
from driftbook.lab.paper import metrics
from driftbook.lab.paper.plan import ON_SETS, ON_STREAMS, Plan, new_model, stream
from driftbook.lab.paper.results import Portrait
from driftbook.lab.paper.sets import Sets, load

POINTS = np.random.default_rng(0).random((3000, 2))


def test_mse_sums_over_features_and_a_dead_unit_is_nearest_to_no_row():
    model = OKRB(units=3).partial_fit([[0, 0], [10, 0], [100, 100]])
    mse, dead = metrics.fit(model, np.array([[3.0, 4], [0, 1], [10, 2]]))
    assert (mse, dead) == (pytest.approx((25 + 1 + 4) / 3), 1)


def test_the_units_that_gng_has_not_grown_are_neither_dead_nor_drawn():
    model = GNG().partial_fit(POINTS[:120])  # two to start with, and one every 50 vectors
    portrait = Portrait.of(model, POINTS)
    assert len(np.unique(portrait.units, axis=0)) == len(portrait.units) == 4
    assert np.array_equal(portrait.units[portrait.edges], model.codebook[model.edges])
    assert metrics.fit(model, POINTS)[1] == 0
    assert metrics.fit(model, POINTS[:1])[1] == 3


def test_degree_and_clustering_are_means_over_all_units():
    model = NGRB(units=30).partial_fit(POINTS)
    expected = 2 * len(model.edges) / 30, nx.average_clustering(model.graph())
    assert min(expected) > 0
    assert metrics.topology(model) == pytest.approx(expected)


def test_a_static_set_is_measured_on_all_its_rows_and_not_on_those_drawn():
    rows = np.array([[0.0], [10], [16]])
    readings = metrics.on_set(OKRB(units=2), rows, rows[:2], np.array([2]))
    assert readings.tolist() == [[pytest.approx(36 / 3), 0]]


def test_a_stream_is_measured_on_its_last_window_with_the_units_of_now():
    X = np.concatenate([POINTS[:1500], POINTS[1500:] + 5])
    times = np.array([1000, 1700, 3000])
    for t, reading in zip(times, metrics.on_stream(new_model("okrb", 0), X, times, 1000), strict=True):
        then, now = (new_model("okrb", 0).partial_fit(X[:end]) for end in (t - 1000, t))
        squared = np.square(X[t - 1000 : t, None] - now.codebook).sum(axis=2)
        dead = 100 - len(set(squared.argmin(axis=1)))
        expected = [squared.min(axis=1).mean(), dead, 0, 0, now.rb_updates - then.rb_updates]
        assert reading == pytest.approx(expected)


def test_every_method_starts_as_in_the_paper():
    assert {new_model(method, 0).params["init"] for method in (*ON_SETS, *ON_STREAMS)} == {"uniform"}
    assert new_model("ngrb-error", 0).params["metric"] == "error"


def test_the_streams_change_when_the_paper_says():
    sets = Sets({name: np.full((1, 1), n) for n, name in enumerate("abc")}, (), tuple("abc"))
    sudden, gradual, recurring = (
        stream(kind, sets, Plan(1), np.random.default_rng(0))[:, 0]
        for kind in ("sudden", "gradual", "recurring")
    )
    assert np.array_equal(sudden, np.repeat([0, 1, 2], 100_000))
    assert np.array_equal(recurring, np.repeat([0, 1, 0, 1], 100_000))
    assert np.array_equal(gradual.reshape(3, -1)[:, :90_000], sudden.reshape(3, -1)[:, :90_000])
    shares = gradual[90_000:100_000].reshape(5, -1).mean(axis=1)
    assert shares == pytest.approx([0.1, 0.3, 0.5, 0.7, 0.9], abs=0.04)


def test_the_generated_sets_have_the_scales_of_the_paper():
    rows = load(None).rows
    assert {name: X.shape for name, X in rows.items()} == dict.fromkeys(
        ("blobs", "circles", "moons"), (1000, 2)
    )
    radii = np.linalg.norm(rows["circles"], axis=1).reshape(2, -1)
    assert radii.mean(axis=1) == pytest.approx([1, 0.5], abs=0.01)
    assert radii.std(axis=1) == pytest.approx([0.05, 0.05], abs=0.01)
    assert rows["moons"].mean(axis=0) == pytest.approx([0.5, 0.25], abs=0.01)
    assert rows["blobs"][::3].std(axis=0) == pytest.approx([1, 1], abs=0.15)
