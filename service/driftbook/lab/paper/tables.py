"""The numbers behind the figures and the verdicts, as CSV."""

import csv
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from driftbook.lab.paper.metrics import OF_SETS, OF_STREAMS
from driftbook.lab.paper.plan import KINDS
from driftbook.lab.paper.results import Portrait, Results
from driftbook.lab.paper.verdicts import Verdict

Rows = Iterator[Sequence[object]]


def write_tables(results: Results, judged: list[Verdict], out: Path) -> None:
    tables = {
        "static": _curves(results, "set", results.sets.rows, OF_SETS),
        "streams": _curves(results, "stream", KINDS, OF_STREAMS),
        "networks": _units(results.networks, "set"),
        "gradual_codebook": _units(results.gradual, "iteration"),
        "alerts": _alerts(results),
        "claims": _claims(judged),
    }
    for name, rows in tables.items():
        with (out / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(
                [f"{cell:.6g}" if isinstance(cell, float) else cell for cell in row] for row in rows
            )


def _curves(results: Results, label: str, sources: Iterable[str], metrics: Sequence[str]) -> Rows:
    yield label, "method", "iteration", *metrics, *(f"{metric}_sd" for metric in metrics)
    for (source, method), runs in results.readings.items():
        if source in sources:
            values = np.hstack([np.mean(runs, axis=0), np.std(runs, axis=0)])
            for t, row in zip(results.times(source).tolist(), values.tolist(), strict=True):
                yield source, method, t, *row


def _units(portraits: Mapping[tuple[str, Any], Portrait], label: str) -> Rows:
    yield "method", label, "unit", "x", "y", "neighbours"
    for key, (_, units, edges) in portraits.items():
        for unit, place in enumerate(units.tolist()):
            neighbours = np.sort(edges[:, ::-1][edges == unit])
            yield *key, unit, *place, " ".join(map(str, neighbours))


def _alerts(results: Results) -> Rows:
    yield "stream", "kind", "index", "onset_index", "severity", "summary"
    for stream, alerts in results.alerts.items():
        for alert in alerts:
            yield stream, alert.kind, alert.index, alert.onset_index, alert.severity, alert.summary


def _claims(judged: list[Verdict]) -> Rows:
    yield "number", "claim", "outcome", "rule", "case", "value", "met"
    for number, verdict in enumerate(judged, 1):
        head = number, verdict.claim.says, verdict.outcome, verdict.claim.rule
        if not verdict.cases:
            yield *head, "", "", ""
        for case, value in verdict.cases.items():
            yield *head, case, value, verdict.meets(value)
