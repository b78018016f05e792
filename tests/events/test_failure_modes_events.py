"""Zhang, Yam and Zuo (2002): each failure has a type, which shortens later lives and lengthens later repairs."""

import numpy as np
import pytest
from support.event_checks import CYCLES, assert_mean, draw, draw_states

from costrate.generated import failure_modes

SYSTEM = {
    "failure_probabilities": [0.5, 0.3, 0.2],
    "life_ratios": [1.05, 1.3, 0.9],
    "repair_ratios": [0.95, 0.6, 0.8],
    "lifetime": 60,
    "repair_time": 25,
    "replacement_time": 24,
    "reward_rate": 200,
    "repair_cost_rate": 25,
    "replacement_cost_rate": 10,
    "replacement_cost": 4000,
}


def simulate(rng, system, N):
    profit, clock = np.zeros(CYCLES), np.zeros(CYCLES)
    life_speed, repair_speed = np.ones(CYCLES), np.ones(CYCLES)
    for failure in range(1, N + 1):
        life = draw(rng, system["lifetime"]) / life_speed
        clock += life
        profit += system["reward_rate"] * life
        if failure == N:
            break
        repair = draw(rng, system["repair_time"]) / repair_speed
        clock += repair
        profit -= system["repair_cost_rate"] * repair
        # The type of a failure tells on the repairs after its own (eq. 11).
        kind = draw_states(rng, system["failure_probabilities"])
        life_speed *= np.take(system["life_ratios"], kind)
        repair_speed *= np.take(system["repair_ratios"], kind)
    replacement = draw(rng, system["replacement_time"])
    return profit - system["replacement_cost"] - system["replacement_cost_rate"] * replacement, clock + replacement


@pytest.mark.parametrize("N", [1, 2, 6])
def test_cycle_means(N):
    profit, length = simulate(np.random.default_rng(N), SYSTEM, N)
    assert_mean(profit, failure_modes.cycle_profit(N=N, **SYSTEM))
    assert_mean(length, failure_modes.cycle_length(N=N, **SYSTEM))
