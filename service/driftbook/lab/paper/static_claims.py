"""What the paper says of the static sets."""

from collections.abc import Iterable

from driftbook.lab.paper.plan import RB
from driftbook.lab.paper.results import Results
from driftbook.lab.paper.verdicts import ALIKE, CLEARLY, FEW, Cases, Claim, ratio

_BEST = ("okrb", "ngrb")
_PLAIN = ("okmeans", "ng")
_LARGE = ("blobs", "circles", "aggregation", "t4.8k", "t7.10k", "digits")


def _last(r: Results, name: str, method: str, metric: str) -> float:
    return float(r.curve(name, method, metric)[-1])


def _highest_late(r: Results, name: str, method: str, metric: str) -> float:
    return float(r.curve(name, method, metric)[r.times(name) >= r.plan.iterations // 5].max())


def _pairs(names: Iterable[str], methods: Iterable[str]) -> list[tuple[str, str, str]]:
    return [(f"{method}, {name}", name, method) for name in names for method in methods]


def _far_from_start(r: Results) -> list[str]:
    """The paper excepts circles, as the first units lie within it. So they do in moons."""
    return [name for name in r.sets.rows if name not in ("circles", "moons")]


def _covering(r: Results) -> Cases:
    for case, name, method in _pairs(r.sets.planar, (*RB, "gng")):
        yield case, _last(r, name, method, "dead_units")


def _early_mse(r: Results) -> Cases:
    for case, name, method in _pairs(r.sets.rows, (*RB, "gng")):
        yield case, ratio(_highest_late(r, name, method, "mse"), _last(r, name, method, "mse"))


def _gap_to_gng(r: Results) -> Cases:
    for case, name, method in _pairs(r.sets.rows, _BEST):
        yield case, abs(ratio(_last(r, name, method, "mse"), _last(r, name, "gng", "mse")) - 1)


def _against_the_rest(r: Results) -> Cases:
    for case, name, method in _pairs(r.sets.rows, _BEST):
        rest = min(_last(r, name, other, "mse") for other in ("somrb", "som", *_PLAIN))
        yield case, ratio(_last(r, name, method, "mse"), rest)


def _somrb_against_som(r: Results) -> Cases:
    for name in r.sets.rows:
        yield name, ratio(_last(r, name, "somrb", "mse"), _last(r, name, "som", "mse"))


def _plain_mse(r: Results) -> Cases:
    for case, name, method in _pairs(_far_from_start(r), _PLAIN):
        yield case, ratio(_last(r, name, method, "mse"), _last(r, name, "okrb", "mse"))


def _early_dead(r: Results) -> Cases:
    for case, name, method in _pairs(r.sets.rows, _BEST):
        yield case, _highest_late(r, name, method, "dead_units")


def _extra_dead(r: Results, names: Iterable[str], methods: Iterable[str]) -> Cases:
    for case, name, method in _pairs(names, methods):
        most = max(_last(r, name, other, "dead_units") for other in RB)
        yield case, _last(r, name, method, "dead_units") - most


def _gng_dead(r: Results) -> Cases:
    for name in _LARGE:
        yield name, r.curve(name, "gng", "dead_units").max()


STATIC_CLAIMS = (
    Claim("The RB models and GNG keep to the 2-D shapes", "final dead units", "<=", FEW, _covering),
    Claim(
        "The RB models and GNG have a low MSE by iteration 10,000",
        "highest MSE from then on / final MSE", "<=", CLEARLY, _early_mse,
    ),
    Claim("OKRB and NGRB quantize as well as GNG", "relative gap to GNG's MSE", "<=", ALIKE, _gap_to_gng),
    Claim(
        "OKRB and NGRB beat SOMRB, SOM, NG and k-means",
        "MSE / the lowest of those", "<", 1, _against_the_rest,
    ),
    Claim("SOMRB beats SOM", "MSE / SOM's", "<", 1, _somrb_against_som),
    Claim("k-means and NG do badly on data far from their start", "MSE / OKRB's", ">", CLEARLY, _plain_mse),
    Claim(
        "OKRB and NGRB have hardly any dead units by iteration 10,000",
        "most dead units from then on", "<=", FEW, _early_dead,
    ),
    Claim(
        "SOM leaves more units dead than the RB models",
        "dead units - the most of theirs", ">", 0, lambda r: _extra_dead(r, r.sets.rows, ["som"]),
    ),
    Claim(
        "k-means and NG leave more units dead too, on data far from their start",
        "dead units - the most of theirs", ">", 0, lambda r: _extra_dead(r, _far_from_start(r), _PLAIN),
    ),
    Claim(
        "GNG has hardly any dead units on the six larger sets",
        "most dead units at any time", "<=", FEW, _gng_dead, needs=_LARGE,
    ),
)  # fmt: skip
