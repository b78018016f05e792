import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from mpmath import mp
from support.kernel_checks import assert_close, ratios, seeded

from costrate.numeric import Growth, limit_of_ratio
from costrate.numeric.precise import series as precise

sides = st.lists(
    st.tuples(st.sampled_from([0, 1, 2.5, 7]), st.integers(0, 2), st.integers(0, 2), st.sampled_from([None, -1, 0, 2])),
    min_size=1,
    max_size=3,
)


def value_at(growths, n):
    return mp.fsum(
        c
        * (n**degree * mp.exp(log_x * n) if shift is None else precise.geometric_sum(mp.exp(log_x), n + shift, degree))
        for c, log_x, degree, shift in growths
    )


@seeded(200)
@given(ratios, ratios, sides, sides)
def test_the_limit_is_the_ratio_at_an_enormous_count(x, y, top, bottom):
    logs = [0.0, math.log(x), math.log(y)]
    assume(x == y or not math.isclose(logs[1], logs[2], rel_tol=1e-14))
    top, bottom = ([Growth(c, logs[i], degree, shift) for c, i, degree, shift in side] for side in (top, bottom))
    assume(any(growth.coefficient for growth in bottom))
    with mp.workdps(250):
        near, far = (value_at(top, n) / value_at(bottom, n) for n in (mp.mpf(10) ** 90, mp.mpf(10) ** 100))
        expected = mp.inf if far > 2 * near else 0 if far < near / 2 else far
    assert_close(limit_of_ratio(top, bottom), expected)


def test_each_element_has_its_own_leading_term():
    lives, repairs = np.log([0.5, 1, 2, 2, 1]), np.log([0.5, 1, 2, 0.5, 2])
    cost = [Growth(10.0), Growth(3.0, repairs, shift=-1), Growth(-1.0, lives, shift=0)]
    length = [Growth(1.0, repairs, shift=-1), Growth(1.0, lives, shift=0)]
    assert limit_of_ratio(cost, length) == pytest.approx([3.5, 1, 1 / 3, -1, 3], rel=1e-15)


@seeded(50)
@given(ratios)
def test_sums_that_cancel_leave_their_difference(x):
    log_x = math.log(x)
    last_term = [Growth(0.1 + 0.2, log_x, shift=1), Growth(-0.3, log_x, shift=0)]
    assert_close(limit_of_ratio(last_term, [Growth(1.0, log_x)]), 0.3)


def test_the_sign_of_an_infinite_limit():
    assert limit_of_ratio([Growth(np.array([-1.0, 0, 1]), degree=1)], [Growth(2.0)]).tolist() == [
        -math.inf,
        0,
        math.inf,
    ]


def test_a_ratio_of_zero():
    assert limit_of_ratio([Growth(3.0, -math.inf, shift=-1), Growth(5.0, -math.inf)], [Growth(2.0)]) == 1.5
