import math

import numpy as np
import pytest
from search.toys import curve, toy

from costrate.errors import InputError
from costrate.numeric.formulas import Condition
from costrate.numeric.search import profile

BOWL = curve({"T": "time", "N": "count"}, lambda T, N: 1 + np.log(T / N) ** 2 + np.log(N / 4321.4) ** 2)
BELOW_B = Condition(
    "R must be below b.",
    lambda g: (g["R"] < g["b"]) | (g["N"] < 2),
    ("R", "N", "b"),
    "R",
    lambda g: np.where(g["N"] < 2, np.inf, g["b"]),
)


def repairs(given):
    """Time under repair costs 100, and grows without bound as R nears b or as N grows."""
    R, N = given["R"], given["N"]
    downtime = np.where(N < 2, 0, (N - 1) / (1 - R / given["b"]))
    return 100 * downtime + N * (given["c"] + 3000 * (R - 0.3) ** 2), downtime + N


REPAIRS = toy({"R": "fraction", "N": "count"}, repairs, "b c", conditions=(BELOW_B,))


def test_a_count_and_a_time():
    best = BOWL.optimum({})
    assert best.policy == {"T": pytest.approx(4321, rel=1e-8), "N": 4321}


def test_a_count_and_two_continuous_decisions():
    model = curve(
        {"T": "time", "R": "fraction", "N": "count"},
        lambda T, R, N: 1 + np.log(T / N) ** 2 + (R - 1 / (1 + T)) ** 2 + np.log(N / 3) ** 2,
    )
    best = model.optimum({}, {"N": (1, 6)})
    assert best.policy == {"T": pytest.approx(3, rel=1e-7), "R": pytest.approx(0.25, rel=1e-7), "N": 3}


def test_more_free_decisions_are_refused():
    model = curve({"M": "count", "N": "count"}, lambda M, N: 1 + (M - N) ** 2)
    with pytest.raises(InputError, match="Hold some of them fixed"):
        model.optimum({})
    assert model.optimum({"M": 4}).policy == {"M": 4, "N": 4}


def test_a_fraction_at_its_open_bound_has_the_exact_limit_and_an_interior_optimum():
    best = REPAIRS.optimum({"b": 0.98, "c": 150, "N": 2})
    assert (best.policy, best.attained) == ({"R": 0.98, "N": 2}, False)
    assert best.rate == pytest.approx(100, rel=1e-14)
    fractions = np.linspace(0, 0.5, 50_001)
    assert best.interior.rate == pytest.approx(REPAIRS.rate({"b": 0.98, "c": 150, "N": 2, "R": fractions}).min())


def test_a_count_at_inf_is_preferred_to_a_fractions_edge():
    assert REPAIRS.optimum({"b": 0.98, "c": 150}).policy["N"] == math.inf


def test_a_bound_that_depends_on_the_count():
    assert REPAIRS.optimum({"b": 0.2, "c": 10}).policy == {"R": pytest.approx(0.3, rel=1e-8), "N": 1}
    assert REPAIRS.optimum({"b": 0.2, "c": 500}, {"R": (0.5, 0.9)}).policy == {"R": 0.5, "N": 1}
    with pytest.raises(InputError, match="R must be below b"):
        REPAIRS.optimum({"b": 0.2, "c": 10}, {"R": (0.5, 0.9), "N": (2, 9)})


def test_a_fraction_of_zero_is_attained():
    best = curve({"R": "fraction"}, lambda R: 1 + R**2).optimum({})
    assert (best.policy, best.rate, best.attained) == ({"R": 0}, 1, True)


def test_an_unbounded_profit():
    best = curve({"R": "fraction"}, lambda R: (1 - R) ** -0.5, maximise=True).optimum({})
    assert (best.policy, best.rate, best.attained) == ({"R": 1}, math.inf, False)


def test_a_decision_that_does_not_matter_at_the_edge_is_none_or_masked():
    model = toy(
        {"R": "fraction", "N": "count"},
        lambda g: (2 + (1 + (g["R"] - 0.5) ** 2) / g["N"] + g["w"] * g["N"], np.ones(())),
        "w",
    )
    fleet = model.optimum({"w": np.array([0, 0.01])})
    assert fleet.policy["R"].mask.tolist() == [True, False]
    assert fleet[0].policy == {"R": None, "N": math.inf}
    assert fleet[1].policy == {"R": pytest.approx(0.5), "N": 10}


def test_a_count_does_not_matter_once_the_time_shrinks_to_zero():
    best = curve({"T": "time", "N": "count"}, lambda T, N: 1 + T * (2 - 1 / N)).optimum({})
    assert (best.policy, best.rate, best.attained) == ({"T": 0, "N": None}, 1, False)


def test_a_profile_has_the_best_time_for_each_count():
    table = profile(BOWL, BOWL.check({}), [1, 5, 20])
    np.testing.assert_allclose(table.policy["T"], [1, 5, 20], rtol=1e-7)
    assert table[1].policy["N"] == 5
    with pytest.raises(InputError, match="whole number"):
        profile(BOWL, BOWL.check({}), [0.5])


def test_every_decision_may_be_fixed():
    best = BOWL.optimum({"T": 2.0, "N": 2})
    assert (best.policy, best.rate, best.proved) == ({"T": 2.0, "N": 2}, BOWL.rate({"T": 2.0, "N": 2}), False)
    assert REPAIRS.optimum({"b": 1, "c": 1, "R": 0.5, "N": np.array([3, np.inf])}).attained.tolist() == [True, False]


@pytest.mark.parametrize(
    ("within", "cause"),
    [
        ({"U": (1, 2)}, "'U'"),
        ({"T": (2, 1)}, "low <= high"),
        ({"T": (-1, 1)}, "0 <= low"),
        ({"T": (0, 0)}, "nothing to search"),
        ({"T": (math.nan, 1)}, "bounds on T"),
        ({"T": 5}, "two numbers"),
        ({"T": "12"}, "two numbers"),
        ({"N": (0, 5)}, "1 <= low"),
        ({"N": (1.5, 5)}, "whole numbers"),
        ({"N": (math.inf, math.inf)}, "nothing to search"),
        ([1, 2], "must map"),
    ],
)
def test_bad_bounds_are_refused(within, cause):
    with pytest.raises(InputError, match=cause):
        BOWL.optimum({}, within)


def test_a_fixed_decision_cannot_be_bounded():
    with pytest.raises(InputError, match="held fixed"):
        BOWL.optimum({"N": 3}, {"N": (1, 5)})
