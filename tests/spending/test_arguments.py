"""Labels, skipped looks and slips in the arguments of `sequential_pvalues`."""

import numpy as np
import pandas as pd
import pytest

import eclosed as ec
from libraries import pl

pvalues = ec.sequential_pvalues
Z = {"survival": [1.2, 2.1, 2.6], "relapse": [0.4, 1.5, 1.1]}


def test_each_hypothesis_has_its_own_design_by_name():
    z = pd.DataFrame(Z, index=pd.Index([2030, 2031, 2032], name="year"))
    fractions = {"relapse": [0.5, 0.8, 1], "survival": [0.3, 0.6, 0.9]}
    times = {"relapse": [0.4, 0.7, 1], "survival": [0.3, 0.6, 1]}
    spending = {"relapse": "pocock", "survival": -4}
    found = pvalues(z, fractions, spending=spending, spending_time=times)
    assert found.index.equals(z.index)
    for name, scores in Z.items():
        alone = pvalues(scores, fractions[name], spending=spending[name], spending_time=times[name])
        assert found[name].tolist() == alone.tolist()


def test_an_unknown_name_is_compared_with_those_of_z():
    with pytest.raises(ValueError, match="fractions has labels that are not in z: 'death'"):
        pvalues(Z, {"relapse": [0.5, 0.8, 1], "death": [0.3, 0.6, 0.9]})


def test_the_result_has_the_layout_of_z():
    plain = pvalues(np.transpose(list(Z.values())), [0.3, 0.6, 1])
    assert np.array_equal(pvalues(Z, [0.3, 0.6, 1])["relapse"], plain[:, 1])
    assert pvalues(pl.DataFrame(Z), [0.3, 0.6, 1]).equals(pl.DataFrame(plain, list(Z)))
    trials = np.stack([np.transpose(list(Z.values()))] * 5, axis=1)
    assert np.array_equal(pvalues(trials, [0.3, 0.6, 1])[:, 4], plain)
    assert pvalues(np.empty((0, 2)), []).shape == (0, 2)
    assert pvalues(np.empty((2, 0)), [0.5, 1]).shape == (2, 0)


def test_a_skipped_look_spends_nothing():
    skipped = pvalues([np.nan, 2, np.nan, 2.4], [np.nan, 0.5, 0.7, 1])
    assert skipped.tolist() == [1, *pvalues([2, 2.4], [0.5, 1])[[0, 0, 1]]]
    assert pvalues([np.nan, np.nan], [0.5, 1]).tolist() == [1, 1]


def test_a_look_with_nothing_to_spend_changes_nothing():
    p = pvalues([9, 1, 9, 1.5, 9], [0, 0.5, 0.5, 1.1, 1.4])
    assert p.tolist() == [1, *pvalues([1, 1.5], [0.5, 1.1])[[0, 0, 1, 1]]]


def test_later_looks_do_not_change_earlier_ones():
    z, fractions = [1.2, 2.1, 2.6, 2.7], [0.2, 0.5, 0.501, 1]
    assert pvalues(z[:2], fractions[:2]).tolist() == pvalues(z, fractions)[:2].tolist()


def test_with_spending_times_the_information_may_be_counts():
    shares = [0.4, 0.7, 1]
    found = pvalues(Z["survival"], [120, 210, 300], spending_time=shares)
    assert found == pytest.approx(pvalues(Z["survival"], shares))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fractions": [0.5, 0.4, 1]}, r"fractions\[1, 0\] .*'survival'.* is 0.4; .* not fall"),
        ({"fractions": [0.5, np.nan, 1]}, "fractions.* is nan; it must be a share of the plan"),
        ({"fractions": [-0.5, 0.5, 1]}, "is -0.5; it must be a share of the plan"),
        ({"fractions": [0.5, 1]}, "fractions has 2 times, but z has 3"),
        ({"fractions": [120, 210, 300]}, "'survival'.* is 120.0; .* divide counts"),
        ({"fractions": [0, 50, 100]}, "is 50.0; .* divide counts or percentages"),
        ({"z": [[2.1, 1]], "fractions": [120]}, "divide counts"),
        ({"spending_time": [12, 24, 36]}, "spending_time.* is 12.0; .* divide counts"),
        ({"spending_time": [0.5, 0.4, 1]}, "spending_time.* must not fall"),
        ({"spending": "O'Brien-Fleming"}, "did you mean 'obrien-fleming'"),
        ({"spending": "haybittle"}, "spending is 'haybittle'; it must be 'obrien-fleming', 'poc"),
        ({"spending": np.nan}, "spending is nan"),
        ({"spending": {"survival": -4, "relapse": 41}}, r"spending\['relapse'\] is 41; .* to 40"),
        ({"spending": {"survival": -4}}, "spending is missing 'relapse'"),
        ({"spending": {"survival": -4, "relaps": 1}}, "did you mean 'relapse'"),
        ({"z": [1, 2, 3], "spending": {"a": 1}}, "z is one hypothesis"),
        ({"z": [1, np.inf, 3]}, r"z\[1\] is inf"),
        ({"z": {"survival": 2, "relapse": 1}, "fractions": 1}, r"shape it \(time, n\)"),
    ],
)
def test_bad_values(options, message):
    with pytest.raises(ValueError, match=message):
        pvalues(**{"z": Z, "fractions": [0.3, 0.6, 1]} | options)


@pytest.mark.parametrize("spending", [None, True, ["pocock", -4], abs])
def test_bad_types(spending):
    with pytest.raises(TypeError, match=r"spending is .*; it must be 'obrien-fleming'"):
        pvalues(Z, [0.3, 0.6, 1], spending=spending)


def test_doubtful_values(warns):
    with warns("they look like p-values"):
        pvalues([0.2, np.nan, 0.004], [0.3, 0.6, 1])
    with warns("the first analysis spends all of alpha"):
        pvalues(Z, [1, 2, 3])
    pvalues([0.3, 0.9, 0.6], [0.3, 0.6, 1])  # a trial with no effect
    pvalues([2.2, np.nan], [1.02, 1.5])  # an endpoint that is complete at the first analysis


def test_the_shares_of_stages_are_doubted(warns):
    with warns("looks like the share of each stage"):
        ec.sequential_pvalues([1.2, 2.1, 2.6], [1 / 3] * 3)
