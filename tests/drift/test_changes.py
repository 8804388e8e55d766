"""What is drift, and what is not."""

import numpy as np
import pytest

from driftbook import NGRB, Monitor
from tests.drift.streams import autoregressive, clusters, drifts, regimes


def one_shifted(seed=0):
    X = clusters(8000, seed=seed)
    X[6000:, 5] += 0.5 * X[:, 5].std()
    return X


@pytest.mark.parametrize(
    ("scale", "offset"), [(1e-9, 0), (1e25, 0), (1, 1.7e9), (np.logspace(9, -9, 8), 0)], ids=str
)
def test_units_do_not_matter(scale, offset):
    (plain,), (scaled,) = drifts(one_shifted()), drifts(one_shifted() * scale + offset)
    assert (scaled.index, scaled.severity) == (plain.index, plain.severity)
    first, factor = scaled.features[0], np.broadcast_to(scale, 8)[5]
    assert first.index == 5
    assert (first.after - offset) / factor == pytest.approx(plain.features[0].after, abs=1e-3)


@pytest.mark.parametrize("seed", range(2))
def test_slow_creep_is_not_absorbed(seed):
    X = clusters(200_000, seed=seed)
    X[:, 2] += np.linspace(0, X[:, 2].std(), len(X))
    assert drifts(X)[0].features[0].index == 2


def test_a_constant_feature_that_starts_to_move_is_drift():
    X = clusters(5000, seed=0)
    X[:4000, 1] = 7
    X[4000:, 1] = 7 + 1e-3 * X[4000:, 1]
    (alert,) = drifts(X)
    assert (alert.index, alert.features[0].index) == (4049, 1)


def test_missing_values_are_ordinary_until_their_rate_changes():
    X, rng = clusters(24_000, seed=0), np.random.default_rng(0)
    X[rng.random(X.shape) < 0.1] = np.nan
    X[::500] = np.nan
    X[20_000:, 6][rng.random(4000) < 0.2] = np.nan
    monitor = Monitor()
    drift, _ = monitor.update(X)
    assert drift.index > 20_000
    assert (drift.features[0].index, drift.features[0].change) == (6, "missing")
    assert monitor.model.vectors_seen == len(X)
    assert np.isfinite(monitor.model.codebook).all()
    assert np.isfinite([signal.value for signal in monitor.status().signals]).all()


def test_a_feature_that_was_always_missing_and_appears_is_drift():
    X = clusters(5000, seed=0)
    X[:4000, 0] = np.nan
    (alert,) = drifts(X)
    first = alert.features[0]
    assert (first.index, first.change, first.before, first.after) == (0, "missing", 1, 0)


def test_features_that_stop_belonging_together_are_drift():
    X = clusters(9000, seed=0)
    X[6000:, :2] = np.random.default_rng(0).permutation(X[6000:, :2])
    (alert,) = drifts(X)
    assert alert.index > 6000
    assert alert.features[0].index in (0, 1)


def steady(kind, seed, n=50_000):
    rng, X = np.random.default_rng(seed), clusters(n, seed=seed)
    if kind == "wild values":
        X[rng.choice(n, 25), rng.choice(8, 25)] = rng.choice([1e12, -1e30], 25)
        X[3] = 1e15
    elif kind == "correlated in time":
        X = autoregressive(n, 8, 0.98, seed=seed)
    elif kind == "one slow feature":
        X[:, :1] = autoregressive(n, 1, 0.99, seed=seed)
    elif kind == "cycle":
        X += 2 * np.sin(np.arange(n)[:, None] / 30 + rng.uniform(0, 6, 8))
    elif kind == "heavy tails":
        X = rng.standard_cauchy(X.shape)
    elif kind == "flags":
        X = (rng.random(X.shape) < np.logspace(-4, 0, 8)) * 1.0
    elif kind == "repeated rows":
        X = X[: n // 5].repeat(5, axis=0)
    return X


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    "kind",
    [
        *("plain", "wild values", "correlated in time", "one slow feature"),
        *("cycle", "heavy tails", "flags", "repeated rows"),
    ],
)
def test_a_steady_stream_raises_nothing(kind, seed):
    assert Monitor().update(steady(kind, seed)) == []


def test_known_regimes_stop_paging_and_a_new_one_pages_again():
    alerts = Monitor().update(regimes(0, 1, 0, 1, 0, 2, seed=1))
    opened, closed = alerts[::2], alerts[1::2]
    assert [alert.severity for alert in opened] == ["critical", "info", "info", "info", "critical"]
    assert ["returned" in alert.summary for alert in closed] == [False, True, True, True, False]
    assert "regime 1" in closed[1].summary
    assert "regime 2" in closed[2].summary


def test_a_known_regime_with_a_broken_feature_pages():
    X = regimes(0, 1, 0)
    X[8000:, 4] += 0.5 * X[:4000, 4].std()
    assert [alert.severity for alert in drifts(X) if alert.episode == 2][-1] != "info"


def test_a_gradual_change_is_one_episode():
    old, new = clusters(14_000, seed=0), clusters(14_000, seed=0, layout=1)
    is_new = np.random.default_rng(0).random(14_000) < (np.arange(14_000) - 5000) / 4000
    drift, settled = Monitor().update(np.where(is_new[:, None], new, old))
    assert 5000 < drift.index < 6000 < 9000 < settled.index


def test_a_brief_fault_settles_as_a_return():
    X = clusters(9000, seed=0)
    X[5000:5200, 0] = 0
    drift, settled = Monitor().update(X)
    assert drift.features[0].change == "stuck"
    assert "its state before the alert" in settled.summary


def test_the_papers_signals_trigger_too():
    X = autoregressive(12_000, 8, 0.99, seed=0)
    X[10_000:] += 1e4 * np.random.default_rng(0).normal(size=(2000, 8))
    alert = drifts(X)[-1]
    assert 10_000 < alert.index < 10_200
    assert "mse" in {signal.name for signal in alert.signals if signal.triggered}


def test_higher_sensitivity_finds_a_small_change_sooner():
    def delay(sensitivity, seed):
        X = clusters(14_000, seed=seed)
        X[8000:, 5] += 0.25 * X[:, 5].std()
        return drifts(X, sensitivity=sensitivity)[0].index - 8000

    low, normal, high = (sum(delay(level, seed) for seed in range(5)) for level in ("low", "normal", "high"))
    assert low > normal > high > 0


def test_a_standardised_codebook_serves_small_features_in_the_users_units():
    X = clusters(6000, seed=0, dim=2) * [1e6, 1e-3] + [0, 5]

    def error(model):
        Monitor(model).update(X)
        return (X - model.codebook[model.predict(X)])[:, 1].std() / X[:, 1].std()

    assert error(NGRB(standardize=True)) < 0.2 < 0.5 < error(NGRB())
