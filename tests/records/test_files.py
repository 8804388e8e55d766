import os
import re

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from driftbook.records.errors import InputError
from driftbook.records.files import read_file
from driftbook.records.lines import MAX_LINE


@pytest.fixture
def read(tmp_path):
    def read(content, field=None):
        (tmp_path / "data").write_bytes(content)
        return read_file(str(tmp_path / "data"), field)

    return read


@pytest.mark.parametrize(
    ("content", "names"),
    [
        (b"1,2.5\n,4\n", None),
        (b"a,b\n1,2.5\nnan,4", ["a", "b"]),
        (b"a,b\r1,2.5\r,4\r", ["a", "b"]),
        (b'\xef\xbb\xbf"a,1", b \r\n\r\n"1", 2.5\r\n,4e0\r\n \r\n', ["a,1", "b"]),
        (b'"a\nb",c\n1,2.5\n,4\n', ["a\nb", "c"]),
        (b'\n[1, 2.5]\n\n{"vector": [null, 4]}', None),
        (b'\xef\xbb\xbf{"features": {"a": 1, "b": 2.5}}\r\n{"features": {"b": 4}}\r\n', ["a", "b"]),
    ],
)
def test_every_spelling_gives_the_same_rows(read, content, names):
    batches = list(read(content))
    assert_array_equal(np.vstack([batch.vectors for batch in batches]), [[1, 2.5], [np.nan, 4]])
    assert all(batch.names == names for batch in batches)


def test_field_applies_to_json_lines(read):
    assert next(read(b'{"a": {"b": [1, 2]}}\n', "a.b")).vectors.tolist() == [[1, 2]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "data has no vectors"),
        (b"a,b\n", "data has no vectors"),
        (b"a,b\n1,2\n\n3,x\n", "data, line 4, column 2 ('b'): 'x' is not a number"),
        (b"1,2\n1_0,2\n", "line 2, column 1: '1_0' is not a number"),
        (b"1,2\nnan,-inf\n", "line 2, column 2: '-inf' is beyond"),
        (b"1,2\n1e39,2\n", "line 2, column 1: '1e39' is beyond"),
        (b"1,2\n3\n", "line 2: expected 2 values, got 1"),
        (b"a,a\n1,2\n", "the name 'a' 2 times"),
        (b",a\n0,2\n", "column 1: the header gives this column no name"),
        (b"1,x\n1,2\n", "line 1: this row mixes numbers and text"),
        (b"a;b\n1;2\n", "separated by commas"),
        (b'1,2\n"3,4\n', "not valid CSV"),
        ("a,b\n".encode("utf-16"), "line 1: this is not UTF-8 text"),
        (b"[1, 2]\n\n[1]\n", "line 3: expected 2 values, got 1"),
        pytest.param(b"0," * 4096 + b"0", "1 to 4,096 values", id="wide"),
        pytest.param(b"0" * (MAX_LINE + 1), "at most 16 MiB", id="endless line"),
    ],
)
def test_a_mistake_is_named_with_its_place(read, content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        list(read(content))


@pytest.mark.parametrize("content", [b"1,2\nx,y\n3,4\n", b"[1,2]\n[\n[3,4]\n", b"[1,2]\n\xff\n[3,4]\n"])
def test_the_rows_before_a_mistake_come_out_first(read, content):
    batches = read(content)
    assert next(batches).vectors.tolist() == [[1, 2]]
    with pytest.raises(InputError, match="line 2"):
        next(batches)


@pytest.mark.parametrize("line", ["{0},{0}\r\n", "[{0},{0}]\r\n"])
def test_a_long_file_comes_in_pieces_with_no_row_lost(read, line):
    batches = list(read("".join(map(line.format, range(50_000))).encode()))
    assert len(batches) > 1
    assert_array_equal(np.vstack([batch.vectors for batch in batches])[:, 1], np.arange(50_000))


def test_rows_from_a_pipe_come_out_while_it_is_still_open():
    reader, writer = os.pipe()
    batches = read_file(f"/dev/fd/{reader}")
    with os.fdopen(reader, "rb"), os.fdopen(writer, "wb", buffering=0) as pipe:
        pipe.write(b"a,b\n1,2\n3,")
        assert next(batches).vectors.tolist() == [[1, 2]]
        pipe.write(b"4\n")
        assert next(batches).vectors.tolist() == [[3, 4]]
    assert list(batches) == []
