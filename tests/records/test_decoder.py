import json
from itertools import pairwise

import msgspec
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_array_equal

from driftbook.records.decoder import Decoder, DecoderState
from driftbook.records.json_format import json_messages
from driftbook.records.layout import MAX_MAGNITUDE

NAN = np.nan


@pytest.mark.parametrize(
    ("field", "message", "names"),
    [
        (None, b" [0.1, 2, null]\n", None),
        (None, b'{"id": {"x": [true]}, "vector": [0.1, 2, null]}', None),
        (None, b'{"features": {"a": 0.1, "b": 2, "c": null}, "at": "noon"}', ["a", "b", "c"]),
        ("after.my-vector", b'{"vector": [9], "after": {"my-vector": [0.1, 2, null]}}', None),
        ("row", b'{"row": {"a": 0.1, "b": 2, "c": null}}', ["a", "b", "c"]),
    ],
)
def test_every_shape_gives_the_same_vector(field, message, names):
    decoder = Decoder("json", field)
    assert_array_equal(decoder.decode([message]).vectors, [[0.1, 2, NAN]])
    assert decoder.feature_names == names


def test_names_match_in_any_order_and_an_absent_one_is_missing():
    rows = [{"a": 1, "b": 2}, {"b": 4, "a": 3}, {"b": 6}]
    decoded = Decoder("json", None).decode([json.dumps({"features": row}).encode() for row in rows])
    assert_array_equal(decoded.vectors, [[1, 2], [3, 4], [NAN, 6]])


def test_names_that_come_after_arrays_still_keep_their_order():
    decoder = Decoder("json", None)
    decoded = decoder.decode([b"[1,2]", b'{"features":{"a":3,"b":4}}', b'{"features":{"b":6,"a":5}}'])
    assert_array_equal(decoded.vectors, [[1, 2], [3, 4], [5, 6]])
    assert decoder.feature_names is None


@pytest.mark.parametrize(
    ("message", "reason"),
    [
        (b"", "syntax"),
        (b"[1, 2", "syntax"),
        (b'{"features": {"\xff": 1}}', "syntax"),
        (b"null", "wrong_shape"),
        (b'[1, "two"]', "wrong_shape"),
        (b'{"embedding": [1, 2]}', "wrong_shape"),
        (b'{"vector": [1, 2], "features": {"a": 1, "b": 2}}', "wrong_shape"),
        pytest.param(b'{"x":' + b"[" * 100_000, "wrong_shape", id="deep"),
        (b"[1, 2, 3]", "wrong_length"),
        (b'{"features": {}}', "wrong_length"),
        (b'{"features": {"a": 1, "c": 2}}', "wrong_features"),
        (b"[1, -1e39]", "out_of_range"),
        (b"[1, 1e999]", "out_of_range"),
    ],
)
def test_a_bad_message_costs_its_neighbours_nothing(message, reason):
    decoded = Decoder("json", None).decode([b'{"features": {"a": 1, "b": 2}}', message, None, b"[3, 4]"])
    assert_array_equal(decoded.vectors, [[1, 2], [3, 4]])
    assert decoded.sources.tolist() == [0, 3]
    assert [reject[:2] for reject in decoded.rejects] == [(1, reason)]
    assert decoded.tombstones == 1


@pytest.mark.parametrize(
    "first",
    [[], [1e39], [0] * 4097, {"features": {"n" * 257: 1}}],
    ids=["empty", "huge value", "too long", "long name"],
)
def test_a_bad_first_message_does_not_set_the_dimension(first):
    decoded = Decoder("json", None).decode([json.dumps(first).encode(), b"[1, 2]"])
    assert_array_equal(decoded.vectors, [[1, 2]])


values = st.sampled_from([0, 1.5, -7, None, 1e39])
vectors = st.lists(values, max_size=3) | st.fixed_dictionaries(
    {"features": st.dictionaries(st.sampled_from("abc"), values)}
)
messages = st.none() | st.binary(max_size=20) | vectors.map(msgspec.json.encode)


@given(st.lists(messages, max_size=20), st.sets(st.integers(0, 20)))
def test_batches_and_restarts_change_nothing_and_every_message_is_accounted_for(stream, cuts):
    whole_decoder = Decoder("json", None)
    whole = whole_decoder.decode(stream)
    assert len(whole.sources) + len(whole.rejects) + whole.tombstones == len(stream)
    assert not (np.abs(whole.vectors) > MAX_MAGNITUDE).any()

    state, rows, sources, rejects = DecoderState(), [], [], []
    for start, end in pairwise([0, *sorted(cuts), 20]):
        decoder = Decoder(
            "json", None, msgspec.msgpack.decode(msgspec.msgpack.encode(state), type=DecoderState)
        )
        part = decoder.decode(stream[start:end])
        state = decoder.state
        rows += part.vectors.ravel().tolist()
        sources += (part.sources + start).tolist()
        rejects += [reject._replace(position=reject.position + start) for reject in part.rejects]
    assert_array_equal(rows, whole.vectors.ravel())
    assert (sources, rejects, state) == (whole.sources.tolist(), whole.rejects, whole_decoder.state)


@given(
    arrays(np.float64, (3, 2), elements=st.floats(-MAX_MAGNITUDE, MAX_MAGNITUDE) | st.just(NAN)),
    st.sampled_from([None, ["größe", '"']]),
    st.sampled_from([None, "a.b"]),
)
def test_what_is_sent_is_read_back_exactly(rows, names, field):
    decoder = Decoder("json", field)
    assert_array_equal(decoder.decode(list(json_messages(rows, names, field))).vectors, rows)
    assert decoder.feature_names == names
