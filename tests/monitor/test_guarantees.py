"""Each guarantee holds on streams built to strain it, and an invalid variant fails that check.

Every hypothesis is a true null, so any rejection is an error.
"""

import numpy as np
import pytest

import eclosed as ec

pytestmark = pytest.mark.slow

TRIALS = 1500


def holds(outcomes, bound):
    outcomes = np.array(list(outcomes), dtype=float)
    return outcomes.mean() <= bound + 3 * outcomes.std() / np.sqrt(len(outcomes))


def watch(paths, **options):
    monitor = ec.Monitor(paths.shape[1], **options)
    monitor.update(paths)
    return monitor


def climb(rng, looks, growth, n=1):
    """Martingales that grow at every look until they fall to 0. Their maxima are nearly Pareto."""
    heights = growth ** np.arange(1, looks + 1)[:, None]
    return heights * (heights * rng.random(n) <= 1)


def horse_race(rng, n=20):
    """Streams that move as one, then take each other's wealth until the winner climbs alone."""
    together = climb(rng, 4, 2**0.5) * np.ones(n)
    left = np.arange(n - 1, 0, -1)[:, None]
    race = together[-1] * n / left * (rng.permutation(n) < left)
    return np.vstack([together, race, race[-1] * climb(rng, 8, 2.5**0.5)])


# Each stream reaches 5 with chance 0.2 and then bets it all, but the other foretells the bet.
VALID_ONLY_ALONE = np.array(
    [[[5, 5], [0, 0]], [[5, 0], [10, 0]], [[0, 5], [0, 10]], [[0, 0], [0, 0]]]
)
CHANCES = [0.1, 0.1, 0.1, 0.7]


def maxima(paths):
    return np.maximum.accumulate(paths)


@pytest.fixture(scope="module")
def races():
    rng = np.random.default_rng(1)
    return [horse_race(rng) for _ in range(TRIALS)]


@pytest.fixture(scope="module")
def independents():
    rng = np.random.default_rng(2)
    return [climb(rng, 70, 1.12, 20) for _ in range(TRIALS)]


def test_always_valid(races):
    errors = [watch(paths, alpha=0.1).rejected.any() for paths in races]
    assert holds(errors, 0.1)
    assert np.mean(errors) > 0.07  # these streams leave no slack
    assert not holds((watch(maxima(paths), alpha=0.1).rejected.any() for paths in races), 0.1)


def test_anytime_valid(races):
    def stopped(paths):  # at the first rejection, with alpha then as small as still rejects
        first = watch(paths, alpha=0.1, guarantee="anytime-valid").rejected_at
        stop = first[first > 0].min(initial=len(paths))
        return watch(paths[:stop], guarantee="anytime-valid").adjusted.max()

    assert holds(map(stopped, races), 1)
    looking_back = (watch(paths).adjusted.max() for paths in races)
    assert not holds(looking_back, 1)


@pytest.mark.parametrize("adjuster", ["mixture", "sqrt"])
@pytest.mark.parametrize("guarantee", ["post-hoc", "local"])
def test_alpha_chosen_after_looking_back(races, guarantee, adjuster):
    assert holds(
        (watch(p, guarantee=guarantee, adjuster=adjuster).adjusted.max() for p in races), 1
    )


def test_the_adjuster_must_not_follow_the_closure_of_maxima(independents):
    def largest(paths, guarantee):
        return watch(paths, guarantee=guarantee, adjuster="sqrt").adjusted.max()

    assert holds((largest(paths, "post-hoc") for paths in independents), 1)
    assert holds((largest(paths, "local") for paths in independents), 1)
    assert not holds((largest(maxima(paths), "post-hoc") for paths in independents), 1)


def test_local(rng):
    assert np.average(VALID_ONLY_ALONE, 0, CHANCES) == pytest.approx(np.ones((2, 2)))
    streams = rng.choice(VALID_ONLY_ALONE, TRIALS, p=CHANCES)
    assert holds(
        (watch(paths, alpha=0.2, guarantee="local").rejected.any() for paths in streams), 0.2
    )
    assert not holds((watch(paths, alpha=0.2).rejected.any() for paths in streams), 0.2)


def test_independent(independents):
    errors = (
        watch(p, alpha=0.2, guarantee="independent").rejected.any() for p in independents[:600]
    )
    assert holds(errors, 0.2)
    uncorrected = (watch(maxima(paths), alpha=0.2).rejected.any() for paths in independents[:600])
    assert not holds(uncorrected, 0.2)


@pytest.mark.parametrize("log", [False, True])
def test_randomised_rejection(log, rng):
    evalues = rng.exponential(size=(40_000, 1)) * np.ones(3)
    values = np.log(evalues) if log else evalues
    once, again = (ec.reject(values, alpha=0.1, log=log, randomize=rng) for _ in range(2))
    assert np.all(once == once[:, :1])  # one draw serves a whole family
    assert np.all(once >= ec.reject(values, alpha=0.1, log=log))
    assert once[:, 0].mean() == pytest.approx(0.1, abs=0.005)
    assert holds(once[:, 0], 0.1)
    assert not holds((once | again)[:, 0], 0.1)
