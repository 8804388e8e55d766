"""The Java examples and kcat against the service. One replica serves all but raw floats, a partition each."""

import json
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from jsonschema import Draft7Validator

from driftbook import Monitor
from tests.kafka.broker import Broker
from tests.kafka.deployment import Deployment, headers_of
from tests.kafka.jvm import java_command, run_java
from tests.kafka.replica import PATIENCE, Replica, eventually
from tests.support import ROOT, missing

CODECS = ["none", "gzip", "snappy", "lz4", "zstd"]  # in the order of their numbers in Kafka's log
TRANSACTIONAL, KCAT, BAD = range(len(CODECS), len(CODECS) + 3)
NAMES = ["größe", "温度", "tiny", "huge"]
CHANGE, ABORTED = 4000, 100


def make_rows() -> np.ndarray:
    """Exact in float32, so every format holds the same vectors. Java spells two features with exponents."""
    rows = np.random.default_rng(0).normal(size=(CHANGE + 300, len(NAMES)))
    rows[CHANGE:, 1] += 5
    rows[10::97, 0] = np.nan
    return (rows * [1, 1, 1e-5, 1e8]).astype(np.float32).astype(float)


ROWS = make_rows()


def write_csv(path: Path, rows: np.ndarray) -> Path:
    lines = [",".join(NAMES), *(",".join(map(repr, row)).replace("nan", "") for row in rows.tolist())]
    path.write_text("\n".join(lines), encoding="utf-8")
    return path


def kcat(deployment: Deployment, *arguments: object, stdin: str = "") -> str:
    if not shutil.which("kcat"):
        missing("kcat is not installed")
    # Without -F it would read the developer's own kcat.conf.
    command = ["kcat", "-F", "/dev/null", "-b", deployment.address, *map(str, arguments)]
    done = subprocess.run(command, input=stdin, capture_output=True, encoding="utf-8", timeout=PATIENCE)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def shared(broker: Broker, tmp_path_factory: pytest.TempPathFactory) -> Iterator[Deployment]:
    with Deployment(broker.address, tmp_path_factory.mktemp("clients")) as deployment:
        deployment.create_topic(partitions=BAD + 1)
        deployment.create_topic(deployment.alert_topic)
        yield deployment


@pytest.fixture(scope="module")
def replica(shared: Deployment, tmp_path_factory: pytest.TempPathFactory) -> Replica:
    """The service, once it has committed all that the Java producers sent."""
    folder = tmp_path_factory.mktemp("rows")
    rows, other = write_csv(folder / "rows.csv", ROWS), write_csv(folder / "other.csv", ROWS[:ABORTED] + 50)
    topic, servers = shared.input_topic, f"bootstrap.servers={shared.address}"
    abort = ["abort", other, topic, TRANSACTIONAL, shared.address]
    runs = [
        ["abort", other, shared.alert_topic, 0, shared.address],  # which no subscriber may see
        *([rows, topic, n, "json", servers, f"compression.type={codec}"] for n, codec in enumerate(CODECS)),
        abort,
        [rows, topic, TRANSACTIONAL, "json", servers, f"transactional.id={topic}"],
        abort,
    ]
    replica = shared.serve()
    run_java("checks.Producers", *("\t".join(map(str, run)) for run in runs))
    for partition in range(TRANSACTIONAL + 1):
        until_committed(replica, partition)
    return replica


def status_of(replica: Replica, partition: int) -> dict[str, Any]:
    return next((p for p in replica.json("/status")["partitions"] if p["partition"] == partition), {})


def until_committed(replica: Replica, partition: int) -> None:
    def done() -> bool:
        status = status_of(replica, partition)
        learnt = status.get("vectors_seen", 0) >= len(ROWS)
        return learnt and status["committed_offset"] == status["next_offset"]

    replica.until(done, f"the end of partition {partition}")


def check_learnt(replica: Replica, partition: int, names: list | None) -> dict:
    """The partition has the library's codebook and alert. Returns that alert."""
    library = Monitor()
    [expected] = library.update(ROWS)
    [served] = replica.json("/codebook", partition=partition)["partitions"]
    assert (served["vectors_seen"], served["feature_names"]) == (len(ROWS), names)
    assert served["vectors"] == library.model.codebook.tolist()
    [alert] = [a for a in replica.json("/alerts")["alerts"] if a["partition"] == partition]
    assert (alert["kind"], alert["index"], alert["features"][0]["index"]) == ("drift", expected.index, 1)
    return alert


@pytest.mark.parametrize("codec", CODECS)
def test_the_java_producer(broker: Broker, shared: Deployment, replica: Replica, codec: str) -> None:
    partition = CODECS.index(codec)
    check_learnt(replica, partition, NAMES)
    [segment] = broker.log.parent.glob(f"data/{shared.input_topic}-{partition}/*.log")
    assert segment.read_bytes()[22] & 7 == partition, "the first batch's attributes name another codec"


def test_aborted_transactions_are_not_learnt_and_leave_no_lag(shared: Deployment, replica: Replica) -> None:
    alert = check_learnt(replica, TRANSACTIONAL, NAMES)
    assert alert["offset"] == ABORTED + 1 + alert["index"]
    shared.read(shared.input_topic)  # waits for the last abort's marker
    replica.until(lambda: replica.metric("consumer_lag_records", partition=TRANSACTIONAL) == 0, "no lag")

    # One more record shows that the service has passed the last aborted ones, and not merely yet to see them.
    shared.produce([json.dumps(dict.fromkeys(NAMES, 0.0)).encode()], TRANSACTIONAL)
    end = len(ROWS) + 2 * ABORTED + 3 + 1  # each of the three transactions ends with a marker
    assert replica.until_at(end, TRANSACTIONAL, committed=True)["vectors_seen"] == len(ROWS) + 1


def test_the_java_producer_with_raw_floats(deployment: Deployment, tmp_path: Path) -> None:
    deployment.create_topic()
    replica = deployment.serve(format="float32")
    rows, servers = write_csv(tmp_path / "rows.csv", ROWS), f"bootstrap.servers={deployment.address}"
    run_java("example.VectorProducer", rows, deployment.input_topic, 0, "float32", servers)
    until_committed(replica, 0)
    check_learnt(replica, 0, None)


@pytest.mark.usefixtures("replica")
def test_the_java_subscriber_reads_only_committed_alerts(shared: Deployment, tmp_path: Path) -> None:
    alerts, output = shared.alerts(), tmp_path / "output"
    properties = f"bootstrap.servers={shared.address}", f"group.id={shared.group}-java"
    command = java_command("example.AlertSubscriber", shared.alert_topic, *properties)
    last = alerts[-1]["id"].encode()
    with output.open("wb") as file, subprocess.Popen(command, stdout=file) as subscriber:
        try:
            eventually(lambda: last in output.read_bytes() or subscriber.poll(), "the last alert")
            subscriber.terminate()
            assert subscriber.wait(PATIENCE) == 143
        finally:
            subscriber.kill()
    printed = output.read_text("utf-8")
    assert printed.count("driftbook.alert.") == len(alerts) > TRANSACTIONAL
    assert "\n  温度 shifted: " in printed
    for alert in alerts:
        headers = "driftbook.alert.{kind} /driftbook/{topic}/{partition} {id}".format_map(alert)
        value = "{severity} at offset {offset}: {summary}".format_map(alert)
        assert f"{headers}\n  {value}\n" in printed


def test_kcat_produces_and_consumes(shared: Deployment, replica: Replica) -> None:
    lines = "".join(f"{json.dumps(row)}\n" for row in ROWS.tolist())
    kcat(shared, "-P", "-t", shared.input_topic, "-p", KCAT, "-X", "enable.idempotence=true", stdin=lines)
    until_committed(replica, KCAT)
    alert = check_learnt(replica, KCAT, None)
    shared.read(shared.alert_topic)  # waits for the transaction's marker
    printed = kcat(shared, "-C", "-t", shared.alert_topic, "-e", "-f", r"%k\t%h\t%s\n")
    records = {key: rest for key, *rest in (line.split("\t") for line in printed.splitlines())}
    headers, value = records[f"{shared.input_topic}/{KCAT}"]
    assert json.loads(value) == alert
    assert f"ce_id={alert['id']}" in headers.split(",")


def test_real_records_match_the_asyncapi_document(shared: Deployment, replica: Replica) -> None:
    shared.produce([b"[1, 2"] * 100, BAD)
    replica.until_at(100, BAD, committed=True)
    assert {alert["kind"] for alert in shared.alerts()} == {"drift", "bad_input"}
    messages = json.loads((ROOT / "docs" / "asyncapi.json").read_bytes())["components"]["messages"]
    topics = {
        "alert": shared.alert_topic,
        "deadLetter": shared.dead_letter_topic,
        "piece": shared.state_topic,
    }
    for name, topic in topics.items():
        message, records = messages[name], shared.read(topic)
        assert records
        for record in records:
            if record.key() is not None:
                Draft7Validator(message["bindings"]["kafka"]["key"]).validate(record.key().decode())
            # Closed here, so that a header which the document lacks fails the test.
            headers = message.get("headers", {}) | {"additionalProperties": False}
            Draft7Validator(headers).validate(headers_of(record) if record.headers() else {})
            if name == "alert":
                Draft7Validator(message["payload"]).validate(json.loads(record.value()))
