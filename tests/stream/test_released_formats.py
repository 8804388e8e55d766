"""What any release has stored must open, whole, and go on."""

import json

import msgspec
import numpy as np
import pytest

from driftbook import snapshot
from driftbook.settings import Settings
from driftbook.stream.partition import Partition
from driftbook.stream.pieces import Assembler, Bookmark, parse_key
from tests.stream.messages import records
from tests.support import ROOT

FOLDER = ROOT / "tests" / "snapshots"
CASES = [
    pytest.param(folder / f"{name}.bin", expected, id=f"{folder.name}-{name}")
    for folder in sorted(FOLDER.iterdir())
    for name, expected in json.loads((folder / "expected.json").read_text()).items()
]


def opened(path, expected):
    source, number = parse_key("driftbook", expected["key"].encode())
    found = Assembler()
    found.add(0, number, path.read_bytes())
    assert found.has(Bookmark.parse(expected["bookmark"]))
    return Partition(Settings(**expected["settings"]), source, found.result().data), found.result().data


def is_within(old, new):
    """Whether every stored value is still there. A release may add fields."""
    if isinstance(old, bytes) and old.startswith(b"DRFB"):
        return is_within(*(msgspec.msgpack.decode(data[10:]) for data in (old, new)))
    if isinstance(old, dict):
        return all(key in new and is_within(value, new[key]) for key, value in old.items())
    if isinstance(old, list):
        return len(old) <= len(new) and all(map(is_within, old, new))
    return old == new or old != old


def test_every_format_has_a_fixture():
    assert {folder.name for folder in FOLDER.iterdir()} == {f"v{n + 1}" for n in range(snapshot.VERSION)}


@pytest.mark.parametrize(("path", "expected"), CASES)
def test_a_stored_partition_opens_whole_and_goes_on(path, expected):
    partition, data = opened(path, expected)
    monitor = partition.monitor
    assert (partition.progress.next_offset, monitor.status().phase) == (
        expected["next_offset"],
        expected["phase"],
    )
    assert [alert.id for alert in partition.latest_alerts()] == expected["alerts"]
    assert monitor.model.codebook.ravel().tolist() == expected["codebook"]
    if path.parent.name == f"v{snapshot.VERSION}":
        assert is_within(data, partition.snapshot())

    centre, rng = 10 if expected["next_offset"] > 6000 else 0, np.random.default_rng(1)
    X = np.vstack([rng.normal(centre, 1, (3000, 2)), rng.normal([centre, 50], 1, (200, 2))])
    rows = [{"b": None if n % 10 == 5 else b, "a": a} for n, (a, b) in enumerate(X.tolist())]
    partition.learn(records([json.dumps(row).encode() for row in rows], expected["next_offset"]))
    [drift] = [alert for alert in partition.new_alerts if alert.kind == "drift"]
    assert drift.offset - expected["next_offset"] in range(3000, 3200)
    assert drift.features[0].name == "b"
