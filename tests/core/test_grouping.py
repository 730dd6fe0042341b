"""Strings are numbered in the order of their first rows, however many and however long they are."""

import numpy as np
import pytest

import builds

ALIKE = [b"", b"\0", b"\0\0", b"a", b"a\0", b"12345678", b"123456781", b"\xff" * 15, b"\xff" * 14]


@pytest.mark.parametrize(
    "labels",
    [
        ALIKE,
        [*ALIKE, b"\xff" * 16, b"\xff" * 15 + b"\x0f"],
        [b""],
        [bytes([i]) + b"-" * 7 + bytes([i]) + b"-" * 6 for i in range(60)],  # of one hash
        *([b"%d" % i for i in range(count)] for count in (64, 65, 300)),
    ],
)
@pytest.mark.parametrize("size", [0, 1, 5, 9000])
def test_strings_are_numbered_as_a_dictionary_numbers_them(labels, size, rng):
    keys = [labels[at] for at in rng.integers(len(labels), size=size)]
    data = np.frombuffer(b"?" + b"".join(keys), np.uint8).copy()
    offsets, distinct = np.cumsum([1, *map(len, keys)], dtype=np.int64), list(dict.fromkeys(keys))
    for build in builds.BUILDS:
        codes = np.empty(size, np.int64)
        first_rows = np.frombuffer(build.number_string_keys(data, offsets, codes), np.int64)
        assert codes.tolist() == list(map(distinct.index, keys))
        assert first_rows.tolist() == list(map(keys.index, distinct))
