"""A result's arrays, questions and printed forms."""

import json
import pickle

import numpy as np
import pytest

import eclosed as ec
import oracle
from families import NASTY, random_case, typical_evalues


def test_arrays_are_read_only_copies():
    given = np.array([60.0, 25, 0])
    result = ec.closed_test(given)
    given[:] = 1
    for version in (result, pickle.loads(pickle.dumps(result))):
        assert version.evalues.tolist() == [60, 25, 0]
        assert version.levels.tolist() == pytest.approx([3 / 85, 2 / 25, np.inf])
        assert not any(getattr(version, key).flags.writeable for key in version.to_frame())
    assert (result.alpha, result.log, result.graph) == (0.05, False, ec.Graph.holm(3))


@pytest.mark.parametrize("log", [False, True])
def test_each_level_is_the_smallest_that_rejects(log, rng):
    evalues = 1 + typical_evalues(rng, 30)
    result = ec.closed_test(np.log(evalues) if log else evalues, log=log)
    for j, level in enumerate(result.levels):
        assert result.at(level).rejected[j]
        assert not result.at(level * (1 - 1e-9)).rejected[j]
    assert result.alpha == 0.05


def test_the_table():
    assert repr(ec.closed_test({"a": 39.9998, "b": 0, "c": None}, nan_policy="omit")) == (
        "Closed test (holm) at alpha = 0.05: 0 of 3 hypotheses rejected\n"
        "names  evalues  adjusted     levels  rejected\n"
        "a           40   19.9999  0.0500003        no\n"
        "b            0         0        inf        no\n"
        "c      missing   missing    missing        no"
    )


def test_tables_stay_short(rng):
    evalues = typical_evalues(rng, 10**6)
    result = ec.closed_test(evalues)
    lines = repr(result).splitlines()
    assert len(lines) == 23
    assert lines[2].startswith(f"H{evalues.argmax() + 1} ")
    assert lines[-1] == "... and 999,980 more, none stronger"
    assert len(result._repr_html_()) < 10_000
    assert len(repr(result.explain(int(evalues.argmax()))).splitlines()) < 30


def test_values_past_any_float_are_readable():
    text = repr(ec.closed_test([5000 * np.log(10), -1e300], log=True))
    assert all(part in text for part in ["1e+5000", "5e+4999", "2e-5000", "exp(-1e+300)"])


def test_names_stay_text():
    result = ec.closed_test(dict.fromkeys(NASTY, 30))
    for shown in (result, result.explain(0), ec.Monitor(NASTY)):
        assert "<script>" not in shown._repr_html_()
        assert "&lt;script&gt;" in shown._repr_html_()
    assert "two\\nlines\\x1b[31m" in repr(result)
    dot = ec.Graph.fallback(NASTY).to_dot()
    assert 'n1 [label="say \\"hi\\" \\\\\\n0.2"];' in dot
    assert len(dot.splitlines()) == 12


def test_to_dict_is_valid_json():
    result = ec.closed_test({"a": np.inf, "b": -np.inf, "c": np.nan}, log=True, nan_policy="omit")
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False)) == {
        "alpha": 0.05,
        "log": True,
        "names": ["a", "b", "c"],
        "evalues": ["inf", "-inf", None],
        "adjusted": ["inf", "-inf", None],
        "levels": [0, "inf", None],
        "rejected": [True, False, False],
    }


def test_to_frame():
    frame = ec.closed_test({"b": 40, "a": 0}).to_frame()
    assert frame.loc["b"].to_dict() == {
        "evalues": 40,
        "adjusted": 20,
        "levels": 0.05,
        "rejected": True,
    }


def test_bad_questions():
    result = ec.closed_test({"revenue": 1, "clicks": None}, nan_policy="omit")
    with pytest.raises(ValueError, match=r"'revenu'.*did you mean 'revenue'"):
        result.explain("revenu")
    with pytest.raises(ValueError, match="'clicks' is NaN and was omitted"):
        result.explain(1)
    with pytest.raises(ValueError, match="alpha is 5"):
        result.at(5)


@pytest.mark.parametrize("shape", ["holm", "weighted holm", "chain", "dag", "cyclic"])
def test_true_discoveries_where_no_single_one_is_certain(shape, rng):
    case = random_case(rng, shape, 9)
    for _ in range(8):
        evalues = rng.uniform(5, 120, 9).round()
        local, result = case.closure.local(evalues), ec.closed_test(evalues, case.graph)
        for alpha in (0.02, 0.05, 0.1):
            assert result.at(alpha).true_discoveries() == oracle.true_discoveries(
                local, range(9), alpha
            )


def test_the_search_finishes_at_its_limit_and_refuses_past_it():
    def bound(n):  # any n / 2 of these are just short of the threshold
        return ec.closed_test(np.full(n, 39.9), ec.Graph.bonferroni(n)).true_discoveries()

    assert bound(20) == 10
    with pytest.raises(ValueError, match=r"200 hypotheses .* at most 20"):
        bound(200)


@pytest.mark.parametrize("convert", [list, np.array])
def test_a_mask_of_zeros_and_ones_is_not_taken_silently_for_positions(convert, warns):
    result = ec.closed_test({"A": 60, "B": 25, "C": 1})
    for question in (result.true_discoveries, result.evidence, result.controls_fdr):
        with warns("a 0 or a 1 for each hypothesis"):
            assert question(convert([0, 0, 1])) == question(["A", "B"])
