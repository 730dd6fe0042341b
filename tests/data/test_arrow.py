"""What Arrow keeps beside its values, and the streams of other libraries."""

import nanoarrow
import pyarrow as pa
import pytest

import eclosed as ec
from columns import BareStream


def test_a_stream_comes_back_as_a_table():
    stream = nanoarrow.ArrayStream(pa.table({"A": [40], "B": [2]}))
    assert ec.adjust(stream).to_pydict() == {"A": [21], "B": [2]}
    with pytest.raises(ValueError, match=r"evalues .* ArrayStream .* has been read already"):
        ec.adjust(stream)


@pytest.mark.parametrize("column", [nanoarrow.Array, nanoarrow.ArrayStream])
def test_a_stream_of_values_is_a_column(column):
    values, keys = pa.chunked_array([[40], [30, 2]]), pa.array(["x", "y", "x"])
    assert ec.adjust(column(values), groups=column(keys)).tolist() == [21, 30, 2]
    assert ec.adjust(column(values)).tolist() == [21, 16, 2]


def test_a_stream_of_values_that_does_not_say_so():
    with pytest.raises(ValueError, match=r"groups .* BareStream .* pyarrow.chunked_array"):
        ec.adjust([1, 2], groups=BareStream(pa.chunked_array([[1, 1]])))
