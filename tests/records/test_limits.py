"""The largest messages, under a cap on memory and processor time."""

import subprocess
import sys

import pytest

from tests.support import ROOT

# A process of its own, so that passing a cap fails the test and not the machine.
PROGRAM = """
import resource
from tests.records.decoding import decode
M = 2**20
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
resource.setrlimit(resource.RLIMIT_DATA, (1024 * M, 1024 * M))
wide = {f"f{n}": 1 for n in range(4096)}
for format, message in [
    ("json", b" " * (16 * M + 1)),
    ("json", b"[" * 16 * M),
    ("json", b"[" + b"[]," * 5 * M + b"[]]"),
    ("json", b"[" * 101 + b"]" * 101),
    ("json", [[1]] * 100_001),
    ("json", [wide] + [{"f0": 1}] * 99_000),
    ("json", {"inputs": [{"shape": [200_000, 1], "data": [1] * 200_000}]}),
    ("csv", b"1\\n" * 8 * M),
    ("csv", b"," * 16 * M),
    ("json", b"[" + b"1," * (8 * M - 3) + b"NaN]"),
    ("json", {f"{n:x}": 1 for n in range(M)}),
    ("json", {"inputs": [{"shape": [10**18] * 32, "data": []}]}),
    ("float32", bytes(16 * M)),
    ("json", b'"' + b'[\\\\"' * 5 * M),
    ("json", b"1," * 8 * M),
]:
    print(decode([message], format=format).rejects[0].reason)
print(len(decode([[[1] * 40] * 100_000]).rows), len(decode([wide]).rows[0]))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap on memory")
def test_past_the_limits_a_message_is_refused():
    done = subprocess.run([sys.executable, "-c", PROGRAM], cwd=ROOT, capture_output=True, text=True)
    expected = ["too_large"] * 9 + ["wrong_length"] * 4 + ["syntax"] * 2 + ["100000", "4096"]
    assert done.stdout.split() == expected, done.stderr
