"""What the paper says of the streams. Where it excepts a change from a claim, so do we."""

from collections.abc import Callable, Iterable

import numpy as np

from driftbook.lab.paper.changes import Change, changes
from driftbook.lab.paper.plan import KINDS, RB
from driftbook.lab.paper.results import Results
from driftbook.lab.paper.sets import STREAMED
from driftbook.lab.paper.verdicts import ALIKE, CLEARLY, FEW, SPIKE, Cases, Claim, ratio

_BEST = ("okrb", "ngrb")
_MSE, _DEAD, _RB = "mse", "dead_units", "rb_frequency"
_DEGREE, _CLUSTERING = "average_degree", "average_clustering"


def _each(
    methods: Iterable[str],
    figure: Callable[[Change, str], float],
    where: Callable[[Change], bool] = lambda change: True,
) -> Callable[[Results], Cases]:
    return lambda r: [(c.case(m), figure(c, m)) for c in changes(r) if where(c) for m in methods]


def _far(c: Change) -> bool:
    """t4.8k and t7.10k fill much the same area."""
    return c.new != "t7.10k"


def _unseen(c: Change) -> bool:
    return c.kind != "recurring" or c.number % 2 == 1


def _worst_rb(c: Change, metric: str) -> float:
    return max(c.settled(method, metric) for method in RB)


def _against_static(c: Change, method: str) -> float:
    return ratio(c.settled(method, _MSE), c.results.curve(c.new, method, _MSE)[-1])


def _lingering(c: Change, method: str) -> float:
    return c.mean(method, _DEAD, 0, 0.1) - max(c.mean(other, _DEAD, 0, 0.1) for other in _BEST)


def _gng_dead(c: Change, method: str) -> float:
    return c.settled(method, _DEAD) - max(_worst_rb(c, _DEAD), c.settled("som", _DEAD))


def _bump(metric: str) -> Callable[[Change, str], float]:
    return lambda c, m: ratio(c.peak(m, metric), max(c.before(m, metric), c.settled(m, metric)))


def _shift(c: Change, method: str) -> float:
    return float(np.abs(c.around(method, _DEGREE) / c.before(method, _DEGREE) - 1).max())


def _told_apart(r: Results) -> Cases:
    for c in changes(r):
        for metric in () if _far(c) else (_DEGREE, _CLUSTERING):
            wobble = c.runs("ngrb", metric, 0.6, 0.9).std(axis=1).mean()
            yield c.case(metric), ratio(abs(c.settled("ngrb", metric) - c.before("ngrb", metric)), wobble)


def _spike(c: Change, method: str) -> float:
    return c.peak(method, _RB) / max(c.before(method, _RB), 1)  # one update is no spike


def _against_sudden(c: Change, method: str) -> float:
    return ratio(c.peak(method, _RB), c._replace(kind="sudden").peak(method, _RB))


def _lag(c: Change, method: str) -> float:
    others = max(c.around(other, _RB).argmax() for other in _BEST)
    return float(c.around(method, _RB).argmax() - others) * c.results.plan.step


def _error_mse(r: Results) -> Cases:
    for c in changes(r, "gradual"):
        for method in _BEST if c.new in STREAMED[3:] else ():
            yield c.case(method), ratio(c.mean(f"{method}-error", _MSE, 0, 0.9), c.mean(method, _MSE, 0, 0.9))


def _error_dead(r: Results) -> Cases:
    for kind in KINDS:
        for method in RB:
            extra = r.curve(kind, f"{method}-error", _DEAD) - r.curve(kind, method, _DEAD)
            yield f"{method}, {kind}", extra.mean()


STREAM_CLAIMS = (
    Claim(
        "The RB models and SOM recover quickly from a change", "MSE soon after / settled MSE", "<=", CLEARLY,
        _each((*RB, "som"), lambda c, m: ratio(c.soon(m, _MSE), c.settled(m, _MSE))),
    ),
    Claim(
        "A change of range does the RB models no lasting harm", "settled MSE / static MSE", "<=", CLEARLY,
        _each(RB, _against_static),
    ),
    Claim(
        "SOM settles at a higher MSE than the RB models", "settled MSE / the highest of theirs", ">", 1,
        _each(["som"], lambda c, m: ratio(c.settled(m, _MSE), _worst_rb(c, _MSE))),
    ),
    Claim(
        "GNG's MSE stays high once it leaves its first set", "settled MSE / OKRB's", ">", CLEARLY,
        _each(["gng"], lambda c, m: ratio(c.settled(m, _MSE), c.settled("okrb", _MSE)), _unseen),
    ),
    Claim(
        "OKRB and NGRB soon have no dead units again", "dead units soon after", "<=", FEW,
        _each(_BEST, lambda c, m: c.soon(m, _DEAD)),
    ),
    Claim(
        "SOMRB clears dead units more slowly than they do",
        "mean dead units in the first 10,000 vectors - the most of theirs", ">", 0,
        _each(["somrb"], _lingering, _far),
    ),
    Claim(
        "SOM settles with more dead units than the RB models", "dead units - the most of theirs", ">", 0,
        _each(["som"], lambda c, m: c.settled(m, _DEAD) - _worst_rb(c, _DEAD), _far),
    ),
    Claim(
        "After a change, GNG has the most dead units", "settled dead units - the most of the others", ">", 0,
        _each(["gng"], _gng_dead, _unseen),
    ),
    Claim(
        "The MSE jumps at a change", "peak / level before", ">", CLEARLY,
        _each(RB, lambda c, m: ratio(c.peak(m, _MSE), c.before(m, _MSE))),
    ),
    Claim(
        "Dead units jump at a change", "peak - level before", ">", FEW,
        _each(RB, lambda c, m: c.peak(m, _DEAD) - c.before(m, _DEAD), _far),
    ),
    Claim(
        "SOMRB's degree moves at a change", "largest relative move from the level before", ">", ALIKE,
        _each(["somrb"], _shift, _far),
    ),
    Claim(
        "NGRB's degree peaks at a change", "peak / the higher level beside it", ">", 1 + ALIKE,
        _each(["ngrb"], _bump(_DEGREE), lambda c: (c.kind, c.new) != ("gradual", "circles")),
    ),
    Claim(
        "NGRB's clustering peaks at a change", "peak / the higher level beside it", ">", 1 + ALIKE,
        _each(["ngrb"], _bump(_CLUSTERING), lambda c: c.kind != "gradual" or _far(c)),
    ),
    Claim(
        "SOMRB's graph has no triangles", "highest clustering", "<=", 0,
        lambda r: [(kind, r.curve(kind, "somrb", _CLUSTERING).max()) for kind in KINDS],
    ),
    Claim(
        "NGRB's graph tells t4.8k from t7.10k", "gap between the levels / a run's standard deviation", ">", 1,
        _told_apart, needs=STREAMED,
    ),
    Claim("RB frequency spikes at a change", "peak / level before", ">", SPIKE, _each(RB, _spike)),
    Claim(
        "A gradual change gives a lower spike", "peak / the sudden change's", "<", 1,
        _each(RB, _against_sudden, lambda c: c.kind == "gradual"),
    ),
    Claim(
        "OKRB and NGRB spike alike", "relative gap between the peaks", "<=", ALIKE,
        _each(["ngrb"], lambda c, m: abs(ratio(c.peak(m, _RB), c.peak("okrb", _RB)) - 1)),
    ),
    Claim(
        "SOMRB's spike is lower than theirs", "peak / the lower of theirs", "<", 1,
        _each(["somrb"], lambda c, m: ratio(c.peak(m, _RB), min(c.peak(other, _RB) for other in _BEST))),
    ),
    Claim("SOMRB's spike comes later", "vectors after the later of theirs", ">", 0, _each(["somrb"], _lag)),
    Claim(
        "The error-based metric costs OKRB and NGRB accuracy late in the gradual stream",
        "MSE / that with wins", ">", 1, _error_mse, needs=STREAMED,
    ),
    Claim(
        "The error-based metric leaves more units dead", "mean dead units - those with wins", ">", 0,
        _error_dead,
    ),
)  # fmt: skip
