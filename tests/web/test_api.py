"""Quantizing, exports, refusals, and the OpenAPI description."""

import csv
import io
import subprocess
import sys
import time

import jsonschema
import networkx as nx
import numpy as np
import pytest

from driftbook import NGRB, Monitor
from driftbook.web.guards import MAX_BODY_BYTES, SHARE, Pace
from tests.web.views import drifted, view_of


@pytest.fixture(scope="module")
def monitor():
    return drifted("somrb")[0]


def test_quantize_gives_the_nearest_unit_and_its_distance(board, client, monitor):
    board.publish([view_of(monitor), view_of(Monitor(), 1)])
    codebook = monitor.model.codebook
    vectors = [[0.3, 0.9], {"<y>": 0.9, "x": 0.3}, {"x": 0.3}, [None, None]]
    found = client.post("/quantize", json={"vectors": vectors}).json()
    both, one = np.linalg.norm(codebook - [0.3, 0.9], axis=1), abs(codebook[:, 0] - 0.3)
    assert found["units"] == [both.argmin(), both.argmin(), one.argmin(), None]
    assert found["distances"] == pytest.approx([both.min(), both.min(), one.min(), None])


@pytest.mark.parametrize(
    ("query", "body", "status", "words"),
    [
        ("", '{"vectors": [[1, 2]]}', 422, "2 partitions match"),
        ("", '{"vectors": [[1, 2]], "partition": 9}', 404, "no such partition"),
        ("partition=2", '{"vectors": [[1, 2]]}', 404, "no vector has been learnt"),
        ("partition=0", '{"vectors": [[1, 2], [1]]}', 422, "vector 1: expected 2 values, got 1"),
        ("partition=0", '{"vectors": [{"z": 1}]}', 422, "no feature 'z'"),
        ("partition=0", '{"vectors": [[1, NaN]]}', 422, "body.vectors.0.1"),
        ("partition=0", '{"vectors": [{"\\ud800": 1e999}]}', 422, "body.vectors.0"),
        ("partition=0", '{"vectors": [[1, 2]', 422, "JSON"),
        pytest.param("partition=0", " " * (MAX_BODY_BYTES + 1), 413, "send fewer vectors", id="large"),
    ],
)
def test_a_refusal_says_why(board, client, monitor, query, body, status, words):
    board.publish([view_of(monitor), view_of(monitor, 1), view_of(Monitor(), 2)])
    chunked = iter([body.encode()])
    answer = client.post(f"/quantize?{query}", content=chunked, headers={"Content-Type": "application/json"})
    assert answer.status_code == status
    assert words in answer.json()["detail"]


def test_each_file_holds_the_codebook_and_names_stay_text(board, client, monitor):
    board.publish([view_of(monitor, feature_names=('=cmd("a");@b', "<y>\0"))])
    model = monitor.model
    files = {
        kind: client.get("/codebook", params={"format": kind}).content for kind in ("csv", "npy", "graphml")
    }
    assert np.array_equal(np.load(io.BytesIO(files["npy"])), model.codebook)

    header, *rows = csv.reader(io.StringIO(files["csv"].decode()))
    assert header == ["unit", "wins", '\'=cmd("a");@b', "<y>\0"]
    assert np.array_equal(np.array(rows, float)[:, 2:], model.codebook)

    graph = nx.read_graphml(io.BytesIO(files["graphml"]), node_type=int)
    assert nx.utils.edges_equal(graph.edges, model.graph().edges)
    assert [graph.nodes[n]["feature:<y>\\x00"] for n in graph] == model.codebook[:, 1].tolist()
    assert [graph.nodes[n]["row"] for n in graph] == model.grid[:, 0].tolist()


def test_clusters_follow_a_drift(board, client):
    blobs_then_circles = drifted("ngrb", length=10_000)[0]
    board.publish([view_of(blobs_then_circles), view_of(Monitor(), 1)])
    found, empty = client.get("/clusters").json()["partitions"]
    radii = np.linalg.norm(blobs_then_circles.model.codebook - 0.5, axis=1)
    assert sorted(round(radii[cluster["units"]].mean(), 1) for cluster in found["clusters"]) == [0.2, 0.5]
    assert [cluster["share"] for cluster in found["clusters"]] == pytest.approx([0.5, 0.5], abs=0.1)
    assert found["labels"] == blobs_then_circles.model.clusters().labels.tolist()
    assert empty["clusters"] == []


def test_a_large_answer_is_refused_with_a_way_out(board, client):
    large = Monitor(NGRB(units=1000))
    large.update(np.ones((1, 2001)))
    board.publish([view_of(large, feature_names=None)])
    assert "format=npy" in client.get("/codebook").json()["detail"]
    assert np.load(io.BytesIO(client.get("/codebook?format=npy").content)).shape == (1000, 2001)


def test_answers_rest_in_proportion_to_their_work():
    pace, start, work = Pace(), time.monotonic(), 0.3
    for _ in range(2):
        with pace.turn():
            until = time.thread_time() + work
            while time.thread_time() < until:
                pass
    assert time.monotonic() - start >= work / SHARE - 1 + work  # a busy machine only makes it longer


def test_every_body_has_an_example_that_fits_its_model(client):
    document = client.get("/openapi.json").json()
    for path, methods in document["paths"].items():
        [operation] = methods.values()
        for body in [*operation["responses"].values(), *filter(None, [operation.get("requestBody")])]:
            content = body["content"].get("application/json")
            if content is None:
                assert body["content"]["text/plain"]["example"], path
                continue
            [example] = document["components"]["schemas"][content["schema"]["$ref"].split("/")[-1]][
                "examples"
            ]
            jsonschema.validate(example, content["schema"] | {"components": document["components"]})


def test_schemathesis_finds_no_fault(board, client, tmp_path):
    monitor, alerts = drifted("ngrb")
    board.publish([view_of(monitor), view_of(Monitor(), 1)])
    board.announce(alerts)
    board.waiting_for = None
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{client.base_url}/openapi.json"]
    options = ["--checks", checks, "--max-examples", "40", "--seed", "1"]
    done = subprocess.run([*command, *options], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "passed" in done.stdout
