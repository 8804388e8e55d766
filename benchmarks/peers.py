"""Per-feature detectors to compare with. Each returns the rows at which it alerts.

Both skip NaN. After an alert they let the change pass and start afresh on every feature, so that one
change does not count as an alert for each feature.
"""

import math
from collections.abc import Callable

import numpy as np
from river.drift import ADWIN
from scipy.stats import kstwobign

from benchmarks.scenarios import Array

WINDOW = 500
STEP = 100  # the KS window slides, as end-to-end windows would add hundreds of vectors of delay
PAUSE = 500


def adwin(X: Array, delta: float) -> list[int]:
    """River's ADWIN on each feature."""
    return _restarting(X, lambda rest: _first_adwin(rest, delta))


def kolmogorov_smirnov(X: Array, alpha: float) -> list[int]:
    """Each feature's latest window against its first, at level `alpha` with Bonferroni's correction."""
    limit = float(kstwobign.isf(alpha / X.shape[1]))
    return _restarting(X, lambda rest: _first_ks(rest, limit))


def _restarting(X: Array, first_alert: Callable[[Array], int | None]) -> list[int]:
    alerts, start = [], 0
    while len(X) - start > WINDOW and (row := first_alert(X[start:])) is not None:
        alerts.append(start + row)
        start += row + PAUSE
    return alerts


def _first_adwin(X: Array, delta: float) -> int | None:
    # ADWIN's bound depends on the units, so standardise on a first window, in which it may not alert.
    mean, deviation = np.nanmean(X[:WINDOW], axis=0), np.nanstd(X[:WINDOW], axis=0)
    detectors = [ADWIN(delta=delta) for _ in mean]
    for index, row in enumerate((X - mean) / np.where(deviation > 0, deviation, 1)):
        for detector, value in zip(detectors, row.tolist(), strict=True):
            if not math.isnan(value):
                detector.update(value)
                if detector.drift_detected and index >= WINDOW:
                    return index
    return None


def _first_ks(X: Array, limit: float) -> int | None:
    references = _sorted_columns(X[:WINDOW])
    for end in range(2 * WINDOW, len(X) + 1, STEP):
        pairs = zip(references, _sorted_columns(X[end - WINDOW : end]), strict=True)
        if any(len(a) and len(b) and _scaled_distance(a, b) > limit for a, b in pairs):
            return end - 1
    return None


def _sorted_columns(X: Array) -> list[Array]:
    return [np.sort(column[~np.isnan(column)]) for column in X.T]


def _scaled_distance(a: Array, b: Array) -> float:
    """The statistic of scipy's ks_2samp, scaled to Kolmogorov's law. Its p-values would take minutes."""
    points = np.concatenate([a, b])
    gaps = a.searchsorted(points, "right") / len(a) - b.searchsorted(points, "right") / len(b)
    return float(np.abs(gaps).max()) * math.sqrt(len(a) * len(b) / len(points))
