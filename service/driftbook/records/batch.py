"""What every source of rows yields, be it a file or a generator."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Batch(NamedTuple):
    """Consecutive rows, with NaN for missing values. A source keeps its dimension and names throughout."""

    vectors: NDArray[np.float64]
    names: list[str] | None
