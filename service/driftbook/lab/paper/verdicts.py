"""How a claim is decided: one figure for each case that it covers, and every one must meet the limit."""

import operator
from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple

import numpy as np

from driftbook.lab.paper.results import Results

Cases = Iterable[tuple[str, float]]

# The paper argues from plots, so its words need numbers. Each word has one, whatever the claim.
ALIKE = 0.1  # the share by which figures can differ and still be the same
CLEARLY = 1.5  # the factor that sets high apart from low
FEW = 5  # dead units, of 100, that are still about none
SPIKE = 3  # the factor that makes a strong peak

_TESTS = {"<": operator.lt, "<=": operator.le, ">": operator.gt}


class Claim(NamedTuple):
    says: str
    measure: str
    test: Literal["<", "<=", ">"]
    limit: float
    cases: Callable[[Results], Cases]
    needs: tuple[str, ...] = ()  # sets without which it says nothing

    @property
    def rule(self) -> str:
        return f"{self.measure} {self.test} {self.limit:g}"


class Verdict(NamedTuple):
    claim: Claim
    cases: dict[str, float]  # none if the claim is left out

    def meets(self, value: float) -> bool:
        return bool(_TESTS[self.claim.test](value, self.claim.limit))

    @property
    def met(self) -> int:
        return sum(map(self.meets, self.cases.values()))

    @property
    def outcome(self) -> Literal["holds", "fails", "left out"]:
        if not self.cases:
            return "left out"
        return "holds" if self.met == len(self.cases) else "fails"

    @property
    def worst(self) -> tuple[str, float]:
        pick = max if "<" in self.claim.test else min
        return pick(self.cases.items(), key=lambda case: case[1])


def judge(claim: Claim, results: Results) -> Verdict:
    if not set(claim.needs) <= set(results.sets.rows):
        return Verdict(claim, {})
    return Verdict(claim, {case: float(value) for case, value in claim.cases(results)})


def ratio(a: float, b: float) -> float:
    """Infinite, or not a number, where b is 0. Not a number meets no limit."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.divide(a, b))
