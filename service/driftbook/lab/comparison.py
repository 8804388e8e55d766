"""The methods that the paper compares with. Three are the RB models with nobody ever reborn.

Their parameters are constant, as in the paper, and they start as it starts them.
"""

from driftbook.lab.gng import GNG
from driftbook.quantizers import NGRB, OKRB, SOMRB, Quantizer
from driftbook.quantizers.base import Init


class _WithoutRebirth(Quantizer):
    def __init__(self, **params: object) -> None:
        super().__init__(**params, threshold=0, decay=0)  # type: ignore[arg-type]
        for name in ("metric", "threshold", "decay"):
            del self._params[name]


class OKMeans(_WithoutRebirth, OKRB):
    """Online k-means."""

    name = "okmeans"

    def __init__(self, *, init: Init = "uniform", learning_rate: float = 0.5, **params: object) -> None:
        super().__init__(init=init, learning_rate=learning_rate, **params)


class SOM(_WithoutRebirth, SOMRB):
    """Kohonen's self-organizing map."""

    name = "som"

    def __init__(self, *, init: Init = "uniform", learning_rate: float = 0.4, **params: object) -> None:
        super().__init__(init=init, learning_rate=learning_rate, **params)


class NG(_WithoutRebirth, NGRB):
    """Martinetz and Schulten's neural gas."""

    name = "ng"
    _first_rank = 0

    def __init__(self, *, init: Init = "uniform", reach: float = 2, **params: object) -> None:
        super().__init__(init=init, reach=reach, **params)


METHODS: dict[str, type[Quantizer]] = {method.name: method for method in (OKMeans, SOM, NG, GNG)}
