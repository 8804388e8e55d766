"""Figures beside their marks, as rows of a Markdown table."""

from collections.abc import Callable, Sequence
from statistics import median


class Table:
    """Prints as it goes, and remembers whether a mark was missed."""

    def __init__(self) -> None:
        self.missed = False
        print("| what | figure | mark | from |\n|---|---|---|---|", flush=True)

    def row(
        self,
        what: str,
        value: float,
        detail: str = "",
        *,
        most: float | None = None,
        least: float | None = None,
    ) -> None:
        mark = f"≤ {most:g}" if most is not None else f"≥ {least:g}" if least is not None else ""
        if (most is not None and value > most) or (least is not None and value < least):
            mark, self.missed = f"{mark}, **missed**", True
        print(f"| {what} | {value:.3g} | {mark} | {detail} |", flush=True)


def in_turns(jobs: Sequence[Callable[[], float]], rounds: int) -> list[list[float]]:
    """Each job's results. They take turns, so that a busy machine slows all of them alike."""
    return [list(column) for column in zip(*([job() for job in jobs] for _ in range(rounds)), strict=True)]


def ratio(ours: Sequence[float], theirs: Sequence[float]) -> float:
    return median(a / b for a, b in zip(ours, theirs, strict=True))
