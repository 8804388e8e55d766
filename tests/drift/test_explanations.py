"""An alert says which feature changed, how, and how much."""

import numpy as np
import pytest

from tests.drift.streams import clusters, drifts

NAMES = list("abcdefgh")
AT = 6000


def changed(how, seed=0, feature=3):
    X = clusters(AT + 3000, seed=seed, layout=seed)
    X[AT:, feature] = how(X[AT:, feature], np.random.default_rng(seed))
    return X


CHANGES = {
    "shifted": lambda x, rng: x + 1.5 * x.std(),
    "spread": lambda x, rng: x.mean() + 3 * (x - x.mean()),
    "stuck": lambda x, rng: np.full_like(x, 0.25),
    "missing": lambda x, rng: np.where(rng.random(len(x)) < 0.5, np.nan, x),
}


@pytest.mark.parametrize("kind", CHANGES)
def test_the_feature_and_the_kind_of_change_come_first(kind):
    firsts = [
        drifts(changed(CHANGES[kind], seed, seed % 8), feature_names=NAMES)[0].features[0]
        for seed in range(10)
    ]
    assert [first.name for first in firsts] == [NAMES[seed % 8] for seed in range(10)]
    assert sum(first.change == kind for first in firsts) >= 9


def test_a_small_shift_is_traced_to_its_feature():
    small = lambda x, rng: x + 0.3 * x.std()  # noqa: E731
    assert sum(drifts(changed(small, s, s % 8))[0].features[0].index == s % 8 for s in range(20)) >= 18


def test_before_and_after_are_in_the_users_units():
    X = np.random.default_rng(0).normal(size=(AT + 500, 8)) * 10 + 500
    X[AT:, 3] += 100
    (alert,) = drifts(X, feature_names=NAMES)
    (feature,) = alert.features
    assert (feature.before, feature.after) == pytest.approx((500, 600), abs=5)
    assert f"the mean of d rose from {feature.before:.0f}" in alert.summary
    assert alert.summary.endswith("check how d is produced.")


def test_missing_is_reported_as_a_share():
    feature = drifts(changed(CHANGES["missing"]))[0].features[0]
    assert (feature.before, feature.after) == pytest.approx((0, 0.5), abs=0.2)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("size", "severity"), [(0.4, "warning"), (3, "critical")])
def test_severity_follows_the_size_of_the_change(size, severity, seed):
    assert drifts(changed(lambda x, rng: x + size * x.std(), seed))[0].severity == severity


def test_a_name_cannot_break_the_summary_into_lines():
    names = ["x\n" * 500, *NAMES[1:]]
    (alert,) = drifts(changed(CHANGES["shifted"], feature=0), feature_names=names)
    assert alert.features[0].name == names[0]
    assert alert.summary.isprintable()
    assert len(alert.summary) < 400
