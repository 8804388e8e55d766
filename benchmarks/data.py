"""The vectors that speed is measured on: real ones if they are beside the checkout, else generated."""

from pathlib import Path

import numpy as np

from benchmarks.scenarios import Array

REAL = Path(__file__).resolve().parents[2] / "shared" / "data" / "real"
_FILES = {16: "letter.npz", 384: "clinc150_minilm.npz"}


def vectors(dim: int, count: int, *, real: bool = True) -> Array:
    """A steady stream of float32 rows."""
    rng = np.random.default_rng(dim)
    if real and source(dim) != "generated":
        rows = np.load(REAL / _FILES[dim])["X"].astype(np.float32)
        return rows[rng.integers(len(rows), size=count)]
    centres = rng.normal(size=(30, dim))
    return (centres[rng.integers(len(centres), size=count)] + rng.normal(size=(count, dim))).astype(
        np.float32
    )


def source(dim: int) -> str:
    return _FILES[dim] if dim in _FILES and (REAL / _FILES[dim]).exists() else "generated"
