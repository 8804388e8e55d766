"""Writes the fixture of the current snapshot format: python -m tools.fixture

A released format's fixture is never written again, so this refuses to replace one.
"""

import json
from pathlib import Path

import numpy as np

from driftbook import snapshot
from driftbook.settings import Settings
from driftbook.stream.partition import Partition
from driftbook.stream.pieces import Bookmark, split
from tests.stream.messages import records

FOLDER = Path(__file__).resolve().parent.parent / "tests" / "snapshots"
CASES = {
    "watching": ({"model": "ngrb", "units": 12}, 9025),
    "settling": ({"model": "somrb", "units": 12, "params": {"standardize": True}}, 6410),
    "learning": ({"model": "okrb", "units": 12, "params": {"metric": "error"}}, 1020),
    "opening": ({"units": 12}, 9),
    "undecided": ({"units": 12}, 1),
}


def stream(count: int) -> list[bytes | None]:
    """Three regimes with missing values, then a bad record, a tombstone and a record of another length."""
    X = (
        np.random.default_rng(0).normal(size=(count, 2))
        + 5 * np.minimum(np.arange(count) // 3000, 2)[:, None]
    )
    rows = [{"id": n, "a": a, "b": None if n % 10 == 5 else b} for n, (a, b) in enumerate(X.tolist())]
    return [*(json.dumps(row).encode() for row in rows), b"?", None, b"[1, 2, 3]"]


def main() -> None:
    folder = FOLDER / f"v{snapshot.VERSION}"
    folder.mkdir(parents=True)
    expected = {}
    for name, (settings, count) in CASES.items():
        partition = Partition(Settings(**settings), ("vectors", 0))
        partition.learn(records(stream(count)))
        [(key, value)] = split("driftbook", partition.source, 7, partition.snapshot())
        (folder / f"{name}.bin").write_bytes(value)
        expected[name] = {
            "settings": settings,
            "key": key.decode(),
            "bookmark": str(Bookmark(0, 0, 7)),
            "next_offset": partition.progress.next_offset,
            "phase": partition.monitor.status().phase,
            "alerts": [alert.id for alert in partition.latest_alerts()],
            "codebook": partition.monitor.model.codebook.ravel().tolist(),
        }
    (folder / "expected.json").write_text(json.dumps(expected) + "\n")


if __name__ == "__main__":
    main()
