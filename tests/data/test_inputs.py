"""Odd arrays give the clean array's answer, and bad input gets an error that names it."""

import ctypes
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import eclosed as ec

GRAPH = ec.Graph.successive(["A", "B"], ["a", "b"], gamma=0.5)
CLEAN = np.random.default_rng(0).integers(0, 100, (35, 4)).astype(float)
VERBS = [ec.adjust, ec.reject, ec.closed_test]


def unaligned(values):
    raw = np.zeros(values.nbytes + 1, np.uint8)[1:].view(float).reshape(values.shape)
    raw[...] = values
    return raw


def read_only(values):
    return np.frombuffer(values.tobytes()).reshape(values.shape)


ODD = {
    "fortran": np.asfortranarray,
    "negative strides": lambda x: np.flip(np.flip(x).copy()),
    "gaps": lambda x: np.repeat(x, 2, axis=-1)[..., ::2],
    "big-endian": lambda x: x.astype(">f8"),
    "unaligned": unaligned,
    "read-only": read_only,
    "masked": np.ma.array,
    "lists": lambda x: x.tolist(),
    "memoryview": memoryview,
    "ctypes": lambda x: np.ctypeslib.as_ctypes(x.copy()),
    "negative zero": lambda x: np.where(x == 0, -0.0, x),
    **{t: lambda x, t=t: x.astype(t) for t in ["f2", "f4", "g", "i1", ">i4", "u8", "O"]},
}


@pytest.mark.parametrize("graph", [None, GRAPH])
@pytest.mark.parametrize("form", ODD)
def test_odd_arrays(form, graph):
    for clean in (CLEAN, CLEAN[0], np.array([0.0, 3, 0, 50])):
        odd = ODD[form](clean)
        assert ec.adjust(odd, graph).tobytes() == ec.adjust(clean, graph).tobytes()
        assert np.array_equal(ec.reject(odd, graph), ec.reject(clean, graph))
        assert np.array_equal(np.asarray(odd), clean)


def test_memory_maps(tmp_path):
    np.save(tmp_path / "e.npy", CLEAN)
    out = np.memmap(tmp_path / "out", float, "w+", shape=CLEAN.shape)
    assert ec.adjust(np.load(tmp_path / "e.npy", mmap_mode="r"), GRAPH, out=out) is out
    assert np.array_equal(out, ec.adjust(CLEAN, GRAPH))


def test_other_kinds_of_number():
    assert (
        ec.adjust([Fraction(1, 2), Decimal(4), 10**30, True]).tolist()
        == ec.adjust([0.5, 4, 1e30, 1]).tolist()
    )
    assert ec.adjust((ctypes.c_int * 2)(40, 0)).tolist() == [20, 0]


@pytest.mark.parametrize("axis", [0, 1, 2, -2])
def test_any_axis(axis):
    batch = CLEAN.reshape(5, 7, 4)
    moved = np.moveaxis(batch, -1, axis)
    assert np.array_equal(
        ec.adjust(moved, GRAPH, axis=axis), np.moveaxis(ec.adjust(batch, GRAPH), -1, axis)
    )
    assert np.array_equal(ec.reject(moved, axis=axis), np.moveaxis(ec.reject(batch), -1, axis))


@pytest.mark.parametrize("shape", [(0,), (0, 4), (3, 0), (2, 0, 4)])
def test_empty_batches(shape):
    for verb in (ec.adjust, ec.reject, ec.adjust_pvalues):
        assert verb(np.empty(shape)).shape == shape


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("extreme", [1, 1e306])
def test_out_may_overlap_the_input(log, extreme):
    clean = CLEAN * extreme
    expected = ec.adjust(clean, log=log)
    for shift in (0, 1, -5):
        store = np.zeros(clean.size + 10)
        source, out = (store[at : at + clean.size].reshape(clean.shape) for at in (5, 5 + shift))
        source[...] = clean
        assert ec.adjust(source, out=out, log=log) is out
        assert np.array_equal(out, expected)
    for view in (
        lambda x: x[::-1],
        lambda x: x.T.reshape(x.shape[::-1]).T,
        lambda x: x.view(">f8"),
    ):
        source = clean.copy()
        assert np.array_equal(ec.adjust(source, out=view(source), log=log), expected)


def test_a_failed_call_in_place_changes_nothing():
    values = np.tile(CLEAN, (100, 1))
    values[-1, -1] = -1
    before = values.copy()
    with pytest.raises(ValueError, match=r"\[3499, 3\]"):
        ec.adjust(values, out=values)
    assert np.array_equal(values, before)


MISSING = [
    [40, np.nan, 5],
    [40, None, 5],
    [40, pd.NA, 5],
    [40, np.ma.masked, 5],
    np.ma.array([40, -7, 5], mask=[0, 1, 0]),
    [np.ma.array([40, 1e9, 5], mask=[0, 1, 0])],
    pd.Series([40, None, 5], dtype="Int64"),
    pd.DataFrame([[40, None, 5]], dtype="Float64"),
]


@pytest.mark.parametrize("values", MISSING)
def test_missing_values(values):
    np.testing.assert_array_equal(np.ravel(ec.adjust(values, nan_policy="omit")), [22.5, np.nan, 5])
    np.testing.assert_array_equal(np.ravel(ec.adjust(values, nan_policy="zero")), [15, 0, 2.5])
    assert np.ravel(ec.reject(values, nan_policy="omit")).tolist() == [True, False, False]
    with pytest.raises(ValueError, match=r'1\] .* is NaN.*nan_policy="zero".*nan_policy="omit"'):
        ec.adjust(values)


def test_zero_on_the_log_scale_is_minus_infinity():
    assert ec.adjust([np.nan, 0], log=True, nan_policy="zero") == pytest.approx(
        [-np.inf, -np.log(2)]
    )


@pytest.mark.parametrize("verb", VERBS)
@pytest.mark.parametrize(
    ("values", "error", "message"),
    [
        (np.array([1, 2, -3.5, 4]), ValueError, r"evalues\[2\] \(hypothesis 'a'\) is -3.5"),
        ([1, -np.inf, 3, 4], ValueError, "'B'.* is -inf"),
        ({"b": -1, "a": 1, "B": 1, "A": 1}, ValueError, r"'b'\) is -1.0"),
        ([1, 2, 3], ValueError, "evalues has 3 values, but the graph has 4"),
        ([1, "2", 3, 4], TypeError, "'B'.* is '2'"),
        ({"A": 1, "B": 1, "a": "9", "b": 1}, TypeError, "'a'.* is '9'"),
        (np.array(["1", "2", "3", "4"]), TypeError, "'A'.* is '1'"),
        ([1, 2, 3, 4j], TypeError, "'b'.* is 4j"),
        (np.ones(4, complex), TypeError, "real number"),
        (np.ones(4, "m8[ns]"), TypeError, "real number"),
        (np.ones(4, "M8[ns]"), TypeError, "real number"),
        ([1, 2, 3, 10**400], ValueError, "'b'.*float64 cannot hold"),
        ([[1, 2, 3, 4], [1]], ValueError, "unequal length"),
        (5.0, ValueError, "single number"),
        ("1234", TypeError, "evalues is '1234'"),
        ({1, 2, 3, 4}, TypeError, "an array or a list"),
    ],
)
def test_bad_evalues(verb, values, error, message):
    with pytest.raises(error, match=message):
        verb(values, GRAPH)


@pytest.mark.parametrize("workers", [1, 4])
def test_the_first_bad_value_of_a_batch_is_named(workers):
    values = np.ones((4, 9000))
    values[1, 7000], values[0, 8999] = -2, -1
    with pytest.raises(ValueError, match=r"evalues\[1, 7000\] \(hypothesis 'B'\) is -2.0"):
        ec.reject(values, GRAPH, axis=0, workers=workers)


@pytest.mark.parametrize(
    ("option", "value", "error"),
    [
        *[("alpha", value, ValueError) for value in (0, -0.1, 1.5, np.nan)],
        *[("alpha", value, TypeError) for value in ("0.05", True, None, [0.05])],
        ("axis", 1, ValueError),
        ("axis", 0.0, TypeError),
        ("log", "no", TypeError),
        ("nan_policy", "propagate", ValueError),
        ("workers", 0, ValueError),
        ("workers", -2, ValueError),
        ("workers", 1.5, TypeError),
        ("progress", "yes", TypeError),
        ("graph", 0.05, TypeError),
        *[("randomize", value, TypeError) for value in (True, False, 7)],
    ],
)
def test_bad_options(option, value, error):
    with pytest.raises(error, match=f"^{option} is "):
        ec.reject(np.ones(2), **{option: value})


@pytest.mark.parametrize("out", [[0, 0], np.empty(2, "f4"), np.empty(3), read_only(np.ones(2))])
def test_bad_out(out):
    with pytest.raises((TypeError, ValueError), match=r"^out "):
        ec.adjust([1, 2], out=out)


def test_closed_test_takes_one_family():
    with pytest.raises(ValueError, match=r"shape \(35, 4\).*one family"):
        ec.closed_test(CLEAN)
