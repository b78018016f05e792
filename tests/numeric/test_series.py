import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mpmath import mp
from support.kernel_checks import assert_close, ratios, seeded

from costrate.errors import AccuracyError, InputError
from costrate.numeric import finite_product, finite_sum, infinite_sum, narrow, over_states, per_state, power
from costrate.numeric.precise import series as precise

limits = st.lists(st.integers(-3, 60), min_size=1, max_size=3).map(lambda x: np.array(x, dtype=float))


@seeded(60)
@given(ratios, limits, limits)
def test_sums_and_products_over_arrays_of_limits(x, lows, highs):
    log_x = math.log(x)
    for kernel, twin in [(finite_sum, precise.finite_sum), (finite_product, precise.finite_product)]:
        found = kernel(lambda n: power(log_x, n) / (n + 5), lows[:, None], highs, 2)
        for i, j in np.ndindex(len(lows), len(highs)):
            expected = twin(lambda n: mp.exp(log_x * n) / (n + 5), lows[i], highs[j])
            assert_close(found[i, j], expected, 1e-13 if kernel is finite_sum else 60 * 3e-14)


def test_a_million_terms_round_like_a_few():
    highs = np.array([10**6, 5, 300_000, 0.0])
    found = finite_sum(lambda n: 0.1 + 1 / n, 1, highs, 1)
    for value, high in zip(found, highs, strict=True):
        assert_close(value, mp.mpf(0.1) * high + mp.harmonic(high), 1e-15)


def test_terms_are_evaluated_once_for_all_upper_limits_and_in_bounded_chunks():
    sizes = []

    def term(n):
        sizes.append(n.size)
        return n * np.ones((100, 1))

    highs = np.arange(1.0, 10_001, 99)
    assert (finite_sum(term, 1, highs, 2) == highs * (highs + 1) / 2).all()
    assert sum(sizes) == highs.max()
    assert max(sizes) < 5000


def test_products_may_leave_the_range_of_floats_and_return():
    assert_close(finite_product(lambda n: n, 1, 10**5, 0), mp.factorial(10**5))
    assert narrow(finite_product(lambda n: np.where(n <= 3000, 2.0, 0.5), 1, 6000, 0)) == 1


def test_a_late_huge_term_does_not_swamp_an_earlier_sum():
    found = finite_sum(lambda n: power(500.0, n), 0, np.array([0.0, 7.0]), 1)
    assert_close(found[0], 1)
    assert_close(found[1], mp.exp(3500))


def test_terms_outside_the_limits_are_ignored():
    low, high = np.array([1.0, 3.0, 9.0]), np.array([2.0, 5.0, 8.0])

    def term(n):
        return np.where((n >= low) & (n <= high), n, math.nan)

    assert narrow(finite_sum(term, low, high, 1)).tolist() == [3, 12, 0]
    assert narrow(finite_product(term, low, high, 1)).tolist() == [2, 60, 1]


def test_a_term_need_not_depend_on_its_index():
    assert finite_sum(lambda n: 2.0, 1, np.array([0.0, 20.0]), 1).tolist() == [0, 40]


def test_nested_sums():
    x, highs = np.array([0.5, 1.5]), np.array([[3.0], [40.0]])
    found = finite_sum(lambda n: finite_sum(lambda i: x**i / (n + i), n - 2, 2 * n, 3), 2, highs, 2)
    for i, j in np.ndindex(2, 2):
        pairs = [(n, m) for n in range(2, int(highs[i, 0]) + 1) for m in range(n - 2, 2 * n + 1)]
        assert_close(found[i, j], mp.fsum(mp.mpf(x[j]) ** m / (n + m) for n, m in pairs), 1e-15)


def test_an_inner_sum_that_ignores_the_outer_index_is_not_quadratic():
    found = finite_sum(lambda n: finite_product(lambda i: i / (i + 1), 1, n, 1), 1, 10**5, 0)
    assert_close(found, mp.harmonic(10**5 + 1) - 1)
    assert finite_sum(lambda n: finite_sum(lambda i: 1.0, n, 10**5, 1), 1, 10**5, 0) == 10**5 * (10**5 + 1) / 2


@pytest.mark.parametrize("high", [1e9, math.inf])
def test_too_many_terms_are_refused(high):
    with pytest.raises(InputError, match="limit is 20,000,000"):
        finite_sum(lambda n: pytest.fail("evaluated"), 1, high, 0)
    with pytest.raises(InputError, match="limit"):
        precise.finite_sum(lambda n: pytest.fail("evaluated"), 1, high)


def test_nested_work_counts_towards_the_limit():
    with pytest.raises(InputError, match="limit"):
        finite_sum(lambda n: finite_sum(lambda i: 1 / (n + i), 1, n, 1), 1, 10**5, 0)


@seeded(30)
@given(st.floats(-3, 0), st.integers(1, 4))
def test_infinite_sum(exponent, low):
    log_x = -(10**exponent)
    expected = -mp.log(-mp.expm1(log_x)) - mp.fsum(mp.exp(mp.mpf(log_x) * n) / n for n in range(1, low))
    assert_close(infinite_sum(lambda n: power(log_x, n) / n, low, 0), expected)


def test_an_infinite_sum_waits_for_terms_that_start_late():
    found = infinite_sum(lambda n: np.exp(-((n - 3000) ** 2) / 200) * np.array([1.0, 0.0]), np.array([0.0, 1.0]), 1)
    assert found.tolist() == pytest.approx([math.sqrt(200 * math.pi), 0], rel=1e-14)


def test_the_precise_infinite_sum():
    assert mp.almosteq(precise.infinite_sum(lambda n: 50**n / mp.factorial(n), 0), mp.exp(50), 8 * mp.eps)


@pytest.mark.parametrize("term", [lambda n: 1 / n, lambda n: 1 - 2 * (n % 2), lambda n: n * math.nan])
def test_a_sum_that_does_not_converge_is_an_error(term):
    with pytest.raises(AccuracyError, match="converge"):
        infinite_sum(term, 1, 0)


def test_sums_over_states():
    n = np.array([1.0, 1e4])
    found = over_states(np.array([0.25, 0.75]) * power(np.log([2.0, 0.5]), per_state(n)))
    assert_close(found[0], 0.875)
    assert_close(found[1], mp.exp(mp.mpf(math.log(2)) * 10**4) / 4)
    assert over_states(np.ones((200, 3))).tolist() == [3] * 200
