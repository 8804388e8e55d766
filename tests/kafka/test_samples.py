"""Java and Python write the messages of samples.json as given there, and read the same vectors from them."""

import json
from pathlib import Path

import numpy as np
import pytest

from tests.kafka.jvm import run_java
from tests.records.decoding import decode

PATH = Path(__file__).with_name("samples.json")
SAMPLES = json.loads(PATH.read_bytes())
ENCODINGS = ["java", "python", "float32"]

pytestmark = pytest.mark.parametrize("name", SAMPLES)


@pytest.fixture(scope="module")
def java() -> dict:
    return json.loads(run_java("checks.Samples", PATH))


def exactly(values: list, dtype: str = "f8") -> list[str]:
    """As text, in which NaN equals itself and the zeros differ."""
    return [float(value).hex() for value in np.array(values, float).astype(dtype)]


def expected(name: str, encoding: str) -> tuple:
    sample = SAMPLES[name]
    if encoding == "float32":
        return None, exactly(sample["values"], "f4")
    return sample["names"], exactly(sample["values"])


def test_java_writes(java: dict, name: str) -> None:
    assert java[name]["written"] == {encoding: SAMPLES[name][encoding] for encoding in ("java", "float32")}


def test_python_writes(name: str) -> None:
    sample = SAMPLES[name]
    names, values = sample["names"], list(map(float, sample["values"]))
    message = {"features": dict(zip(names, values, strict=True))} if names else values
    assert json.dumps(message) == sample["python"]
    assert np.array(values, "<f4").tobytes().hex() == sample["float32"]


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_java_reads(java: dict, name: str, encoding: str) -> None:
    read = java[name]["read"][encoding]
    assert (read["names"], exactly(read["values"])) == expected(name, encoding)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_driftbook_reads(name: str, encoding: str) -> None:
    text, raw = SAMPLES[name][encoding], encoding == "float32"
    count = 600  # the first take the careful path, and later ones the fast path
    outcome = decode(
        [bytes.fromhex(text) if raw else text.encode()] * count, format="float32" if raw else "json"
    )
    assert outcome.rejects == []
    assert [(outcome.names, exactly(row)) for row in outcome.rows] == [expected(name, encoding)] * count
