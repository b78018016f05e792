"""Lam's (2005) system, replaced at a failure, or once its total repair time or working time reaches a limit."""

import math

import numpy as np
import pytest
from support.event_checks import CYCLES, assert_mean, draw, draw_states

from costrate.generated import multistate, repair_limit, working_age

SYSTEM = {
    "working_probabilities": [0.5, 0.3, 0.2],
    "life_ratios": [1.05, 1.2, 1.6],
    "reward_rates": [100, 80, 50],
    "failure_probabilities": [0.7, 0.3],
    "repair_ratios": [0.95, 0.5],
    "repair_cost_rates": [20, 90],
    "lifetime": {"distribution": "gamma", "shape": 2, "scale": 50},
    "repair_time": {"distribution": "weibull", "shape": 1.5, "scale": 15},
    "replacement_time": 10,
    "replacement_cost": 2000,
    "replacement_cost_rate": 30,
}
SHOCKED = SYSTEM | {
    "lifetime": {
        "distribution": "extreme_shock",
        "interarrival": {"distribution": "gamma", "shape": 2, "scale": 15},
        "damage": {"distribution": "weibull", "shape": 2, "scale": 1},
        "threshold": 1.1,
    }
}


def simulate(rng, system, N, U=math.inf, T=math.inf):
    cost, worked, repaired = np.zeros(CYCLES), np.zeros(CYCLES), np.zeros(CYCLES)
    life_speed, repair_speed = np.ones(CYCLES), np.ones(CYCLES)
    working_state, in_service = np.zeros(CYCLES, dtype=int), np.ones(CYCLES, dtype=bool)
    for failure in range(1, N + 1):
        life = draw(rng, system["lifetime"]) / life_speed
        spell = in_service * np.minimum(life, T - worked)
        in_service &= life < T - worked
        worked += spell
        cost -= np.take(system["reward_rates"], working_state) * spell
        if failure == N:
            break
        # The state that a failure leads to tells already on its own repair (eq. 2).
        failure_state = draw_states(rng, system["failure_probabilities"])
        repair_speed *= np.take(system["repair_ratios"], failure_state)
        repair = draw(rng, system["repair_time"]) / repair_speed
        spell = in_service * np.minimum(repair, U - repaired)
        in_service &= repair < U - repaired
        repaired += spell
        cost += np.take(system["repair_cost_rates"], failure_state) * spell
        working_state = draw_states(rng, system["working_probabilities"])
        life_speed *= np.take(system["life_ratios"], working_state)
    replacement = draw(rng, system["replacement_time"])
    cost += system["replacement_cost"] + system["replacement_cost_rate"] * replacement
    return cost, worked + repaired + replacement


@pytest.mark.parametrize(
    ("module", "system", "policy"),
    [
        pytest.param(multistate, SYSTEM, {"N": 1}, id="one life"),
        pytest.param(multistate, SYSTEM, {"N": 5}, id="five lives"),
        pytest.param(multistate, SHOCKED, {"N": 3}, id="shocks"),
        pytest.param(repair_limit, SYSTEM, {"U": 70, "N": 5}, id="repair limit"),
        pytest.param(repair_limit, SHOCKED, {"U": 20, "N": 3}, id="repair limit with shocks"),
        pytest.param(working_age, SYSTEM, {"T": 330, "N": 5}, id="working age"),
        pytest.param(working_age, SHOCKED, {"T": 220, "N": 3}, id="working age with shocks"),
    ],
)
def test_cycle_means(module, system, policy):
    cost, length = simulate(np.random.default_rng(2005), system, **policy)
    assert_mean(cost, module.cycle_cost(**policy, **system))
    assert_mean(length, module.cycle_length(**policy, **system))
