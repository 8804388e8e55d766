"""The remove-birth rule: a unit that hardly wins is reborn beside the one that wins most."""

from typing import NamedTuple

import numpy as np

from driftbook.jit import step
from driftbook.quantizers.net import Net


class Rule(NamedTuple):
    threshold: float  # TH_RB
    decay: float  # β


@step
def is_due(rule: Rule, c_min: float, c_max: float) -> bool:
    return c_min < rule.threshold * c_max


@step
def any_due(net: Net, rule: Rule) -> bool:
    """Whether the least and the most winning unit are far enough apart. Cheaper than finding them."""
    bits = net.c.view(np.int64)  # counts are not negative, so their bits sort alike, and this vectorises
    least = most = bits[0]
    for n in range(len(bits)):
        least, most = min(least, bits[n]), max(most, bits[n])
    return is_due(rule, np.int64(least).view(np.float64), np.int64(most).view(np.float64))


@step
def weakest(net: Net) -> int:
    best = 0
    for n in range(len(net.c)):
        if net.c[n] < net.c[best]:
            best = n
    return best


@step
def strongest(net: Net) -> int:
    best = 0
    for n in range(len(net.c)):
        if net.c[n] > net.c[best]:
            best = n
    return best


@step
def birth_between(net: Net, new: int, a: int, b: int) -> None:
    for d in range(net.w.shape[1]):
        net.w[new, d] = (net.w[a, d] + net.w[b, d]) / 2
    net.c[new] = (net.c[a] + net.c[b]) / 2


@step
def forget(net: Net, rule: Rule) -> None:
    for n in range(len(net.c)):
        net.c[n] -= rule.decay * net.c[n]
