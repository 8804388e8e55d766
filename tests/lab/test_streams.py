import numpy as np
from numpy.testing import assert_array_equal

from driftbook.lab.shapes import SHAPES, blobs
from driftbook.lab.streams import paced, sudden


def rows(batches):
    return np.vstack([batch.vectors for batch in batches])


def test_a_seed_repeats_and_the_shapes_share_a_frame():
    first, again, other = (rows(sudden(SHAPES.values(), length=500, seed=seed)) for seed in (1, 1, 2))
    assert first.shape == (500 * len(SHAPES), 2)
    assert_array_equal(first, again)
    assert not np.array_equal(first, other)
    assert np.abs(first - 0.5).max() < 0.6


def test_pacing_changes_no_row():
    slowed = paced(sudden([blobs], length=130), 1000, head_start=100)
    assert_array_equal(rows(slowed), rows(sudden([blobs], length=130)))
