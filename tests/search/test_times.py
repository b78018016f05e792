import math

import numpy as np
import pytest
from search.toys import age_replacement, curve, periodic_replacement, toy

from costrate.errors import AccuracyError
from costrate.numeric.distributions import Exponential, Gamma, Lognormal, Uniform, Weibull

both_routes = pytest.mark.parametrize("proved", [True, False])


@both_routes
@pytest.mark.parametrize("scale", [1e-6, 1.0, 1e9])
@pytest.mark.parametrize(("shape", "planned"), [(2.5, 1), (1.05, 1e6), (40, 1e-6), (1.5, 1e-6)])
def test_periodic_replacement_has_its_closed_form(proved, scale, shape, planned):
    best = periodic_replacement(proved).optimum(
        {"life": Weibull(shape=shape, scale=scale), "planned": planned, "extra": 5}
    )
    time = scale * (planned / (5 * (shape - 1))) ** (1 / shape)
    assert best.policy["T"] == pytest.approx(time, rel=1e-10, abs=0)
    assert best.rate == pytest.approx(planned * shape / (shape - 1) / time, rel=1e-13, abs=0)
    assert (best.attained, best.proved) == (True, proved)


@both_routes
@pytest.mark.parametrize(
    ("life", "limit"),
    [
        (Weibull(shape=0.97, scale=3), 0),
        (Exponential(mean=1e-6), 5e6),
        (Gamma(shape=0.5, scale=10), 0.5),
        (Lognormal(mu=0, sigma=1), 0),
    ],
)
def test_an_endless_cycle_is_not_attained(proved, life, limit):
    best = periodic_replacement(proved).optimum({"life": life, "planned": 1, "extra": 5})
    assert (best.policy, best.attained) == ({"T": math.inf}, False)
    assert best.rate == pytest.approx(limit, rel=1e-12, abs=0)


@both_routes
@pytest.mark.parametrize(
    ("life", "planned", "extra"),
    [
        (Weibull(shape=0.8, scale=1000), 1, 4),
        (Exponential(mean=7), 1, 4),
        (Exponential(mean=7), 0, 4),
        (Weibull(shape=1.02, scale=1), 4, 1),
        (Uniform(low=0, high=10), 5, 0),
        (Uniform(low=0, high=10), 5, -1),
        (Lognormal(mu=0, sigma=1), 1, 8),
    ],
)
def test_running_to_failure_is_attained_and_wins_ties(proved, life, planned, extra):
    best = age_replacement(proved).optimum({"life": life, "planned": planned, "extra": extra})
    assert (best.policy, best.attained) == ({"T": math.inf}, True)
    assert best.rate == pytest.approx((planned + extra) / life.mean, rel=1e-14)


@both_routes
@pytest.mark.parametrize("shape", [0.5, 1])
def test_the_end_of_a_failure_free_period_is_found_exactly(proved, shape):
    life = Weibull(shape=shape, scale=100, location=777.7)
    best = age_replacement(proved).optimum({"life": life, "planned": 1, "extra": 4})
    assert (best.policy, best.rate) == ({"T": 777.7}, 1 / 777.7)


@both_routes
@pytest.mark.parametrize(("life", "limit"), [(Weibull(shape=1.1, scale=5), 0), (Uniform(low=0, high=8), 0.5)])
def test_a_free_replacement_is_best_made_at_once(proved, life, limit):
    best = age_replacement(proved).optimum({"life": life, "planned": 0, "extra": 4})
    assert (best.policy, best.attained, best.proved) == ({"T": 0}, False, False)
    assert best.rate == pytest.approx(limit, rel=1e-12, abs=0)


@both_routes
@pytest.mark.parametrize(
    ("bounds", "time", "words"),
    [((0, 0.1), 0.1, "upper bound"), ((0.7, math.inf), 0.7, "lower bound"), ((1e-3, 1e4), 0.5, "No other T")],
)
def test_a_users_bound_may_be_the_answer_and_says_so(proved, bounds, time, words):
    arguments = {"life": Weibull(shape=2, scale=1), "planned": 1, "extra": 4}
    best = periodic_replacement(proved).optimum(arguments, {"T": bounds})
    assert best.policy["T"] == pytest.approx(time, rel=1e-10)
    assert best.rate == pytest.approx(1 / time + 4 * time, rel=1e-13)
    assert words in best.reason


def test_the_proved_route_agrees_with_the_search_on_a_mixed_fleet():
    rng = np.random.default_rng(2)
    life = Weibull(
        shape=10 ** rng.uniform(-0.3, 1, 60), scale=10 ** rng.uniform(-6, 9, 60), location=rng.choice([0, 0, 1e3], 60)
    )
    arguments = {"life": life, "planned": rng.choice([0, 1, 1, 1], 60), "extra": 10 ** rng.uniform(-1, 6, 60)}
    fast, slow = (age_replacement(proved).optimum(arguments) for proved in (True, False))
    assert 20 < fast.proved.sum() < 60
    assert np.isinf(fast.policy["T"]).any()
    np.testing.assert_allclose(fast.rate, slow.rate, rtol=1e-12)
    np.testing.assert_allclose(fast.policy["T"], slow.policy["T"], rtol=1e-8)
    np.testing.assert_array_equal(fast.attained, slow.attained)


def test_a_narrow_dip_before_a_cliff_is_not_missed():
    # A life of nearly fixed length, which the search is not told about.
    life = Weibull(shape=3000, scale=1.2345)
    model = toy({"T": "time"}, lambda g: (1 + 0.01 * life.cdf(g["T"]), life.capped_mean(g["T"])))
    times = np.linspace(1.2, 1.24, 100_001)
    assert model.optimum({}).rate == pytest.approx(model.rate({"T": times}).min(), rel=1e-9)


def test_without_a_margin_the_time_is_still_right_to_eight_digits():
    best = curve({"T": "time"}, lambda T: 1e5 / T + T**2).optimum({})
    assert best.policy["T"] == pytest.approx(5e4 ** (1 / 3), rel=1e-8)


def test_the_end_of_the_search_is_never_passed_off_as_an_optimum():
    model = toy({"T": "time"}, lambda g: (g["T"] * (1 + 1 / np.log(np.log(g["T"] + 9))), g["T"]))
    with pytest.raises(AccuracyError, match="Bound the search"):
        model.optimum({})
