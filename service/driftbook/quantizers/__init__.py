"""Vector quantizers for streams. Arrays in, arrays out."""

import inspect
from typing import Any

from driftbook.quantizers.base import Quantizer
from driftbook.quantizers.ngrb import NGRB
from driftbook.quantizers.okrb import OKRB
from driftbook.quantizers.parameters import one_of
from driftbook.quantizers.somrb import SOMRB

__all__ = ["MODELS", "NGRB", "OKRB", "SOMRB", "Quantizer", "make_quantizer"]

MODELS: dict[str, type[Quantizer]] = {model.name: model for model in (OKRB, SOMRB, NGRB)}


def make_quantizer(name: str, **params: Any) -> Quantizer:
    """The model of that name. Raises ValueError for an unknown name or parameter, or a bad value."""
    one_of("model", name, *MODELS)
    known = inspect.signature(MODELS[name]).parameters
    for param in params:
        one_of(f"a parameter of {name}", param, *known)
    return MODELS[name](**params)
