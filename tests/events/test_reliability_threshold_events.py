"""Zhang, Xie and Gaudoin: preventive maintenance whenever reliability falls to R, and replacement at failure N."""

import math

import numpy as np
import pytest
from support.event_checks import CYCLES, assert_mean, draw, draw_states

from costrate.generated import reliability_threshold

SYSTEM = {
    "failure_probabilities": [0.45, 0.55],
    "life_ratios": [1.1, 1.3],
    "repair_ratios": [0.9, 0.75],
    "failure_costs": [4000, 16000],
    "pm_life_ratio": 1.08,
    "pm_repair_ratio": 0.95,
    "lifetime": {"distribution": "weibull", "shape": 1.5, "scale": 2000},
    "repair_time": 240,
    "pm_cost": 5000,
    "repair_cost_rate": 100,
    "replacement_cost": 20000,
}


def simulate(rng, system, R, N):
    lifetime = system["lifetime"]
    threshold_age = lifetime["scale"] * (-math.log(R)) ** (1 / lifetime["shape"]) if R else math.inf
    cost, clock = np.full(CYCLES, float(system["replacement_cost"])), np.zeros(CYCLES)
    life_speed, repair_speed = np.ones(CYCLES), np.ones(CYCLES)
    for failure in range(1, N + 1):
        running = np.arange(CYCLES)
        while running.size:
            life, due = draw(rng, lifetime, running.size) / life_speed[running], threshold_age / life_speed[running]
            clock[running] += np.minimum(life, due)
            running = running[life > due]
            cost[running] += system["pm_cost"]
            life_speed[running] *= system["pm_life_ratio"]
            repair_speed[running] *= system["pm_repair_ratio"]
        kind = draw_states(rng, system["failure_probabilities"])
        cost += np.take(system["failure_costs"], kind)
        if failure == N:
            break
        life_speed *= np.take(system["life_ratios"], kind)
        repair_speed *= np.take(system["repair_ratios"], kind)
        repair = draw(rng, system["repair_time"]) / repair_speed
        clock += repair
        cost += system["repair_cost_rate"] * repair
    return cost, clock


# R stays far below the square of pm_repair_ratio, from where repair times have no variance.
@pytest.mark.parametrize(("R", "N"), [(0.6, 5), (0, 3), (0.8, 1)])
def test_cycle_means(R, N):
    cost, length = simulate(np.random.default_rng(N), SYSTEM, R, N)
    assert_mean(cost, reliability_threshold.cycle_cost(R=R, N=N, **SYSTEM))
    assert_mean(length, reliability_threshold.cycle_length(R=R, N=N, **SYSTEM))
