"""The default decay above the paper's 100 units. `-s` prints the figures."""

import numpy as np
import pytest

from driftbook.lab.shapes import blobs
from driftbook.quantizers import MODELS


def steady_state(model):
    """RB updates per 1,000 vectors, and MSE, on a stream that does not change."""
    rng = np.random.default_rng(0)
    before = model.partial_fit(blobs(rng, 100_000)).rb_updates
    rate = (model.partial_fit(blobs(rng, 50_000)).rb_updates - before) / 50
    X = blobs(rng, 50_000)
    return rate, ((X - model.codebook[model.predict(X)]) ** 2).sum(axis=1).mean()


@pytest.mark.parametrize("kind", MODELS.values())
def test_400_units_stay_calm_on_a_steady_stream(kind):
    rate, mse = steady_state(kind(units=400))
    unscaled_rate, unscaled_mse = steady_state(kind(units=400, decay=kind().params["decay"]))
    print(f"\n{kind.name}: RB {rate:.1f} against {unscaled_rate:.1f}; MSE ratio {mse / unscaled_mse:.2f}")
    assert rate < min(5, unscaled_rate)
    assert mse < 1.1 * unscaled_mse
