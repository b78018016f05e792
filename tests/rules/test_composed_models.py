from collections import Counter

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support.composed import try_model


def test_a_composed_model_is_right_or_refused():
    outcomes = Counter()

    # Hypothesis draws a seed. Left to make each choice itself, it favours the plainest, and mostly repeats one model.
    @settings(max_examples=20, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck))
    @given(st.integers(0, 2**32))
    def check(seed):
        outcomes.update(["models", *try_model(seed)])

    check()
    for outcome in ("derived", "enumerated", "generated"):
        assert outcomes[outcome] >= 0.7 * outcomes["models"], outcomes
