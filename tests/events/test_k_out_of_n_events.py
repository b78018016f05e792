"""Sheu and Kuo (1994): a unit that fails is minimally repaired or left idle, until too few units work."""

import math

import numpy as np
import pytest
from support.event_checks import CYCLES, assert_mean

from costrate.generated import k_out_of_n

SHAPE, SCALE = 2.5, 1000
PLANNED_COST, FAILURE_COST = 100, 400
# Each as the package reads it, and as the simulation does.
FATAL = {
    0: lambda age: 0,
    1: lambda age: 1,
    0.3: lambda age: 0.3,
    "1 - exp(-age/2000)": lambda age: 1 - np.exp(-age / 2000),
}
REPAIR_COST = {
    25: lambda age, count: 25,
    "10 + age/100 + 8*count^2": lambda age, count: 10 + age / 100 + 8 * count**2,
}


def simulate(rng, T, units, required, fatal_probability, repair_cost):
    age, idle_from = np.zeros(CYCLES * units), np.full(CYCLES * units, math.inf)
    working, repairs = np.arange(CYCLES * units), []
    while working.size:
        # A minimal repair leaves the hazard as it was, so the next failure is a life given survival to this age.
        age[working] = SCALE * ((age[working] / SCALE) ** SHAPE + rng.exponential(size=working.size)) ** (1 / SHAPE)
        working = working[age[working] < T]
        fatal = rng.random(working.size) < fatal_probability(age[working])
        idle_from[working[fatal]] = age[working[fatal]]
        working = working[~fatal]
        repairs.append((working // units, age[working]))
    system_failure = np.sort(idle_from.reshape(CYCLES, units))[:, units - required]
    length = np.minimum(system_failure, T)
    cost = np.where(system_failure < T, FAILURE_COST, PLANNED_COST).astype(float)
    for count, (cycle, when) in enumerate(repairs, start=1):
        paid = repair_cost(when, count) * rng.uniform(0.5, 1.5, when.size)
        np.add.at(cost, cycle, paid * (when < length[cycle]))
    return cost, length


@pytest.mark.parametrize(
    ("T", "units", "required", "fatal", "repair_cost"),
    [
        (700, 1, 1, 1, 25),
        (1500, 1, 1, 0, "10 + age/100 + 8*count^2"),
        (1400, 4, 2, "1 - exp(-age/2000)", "10 + age/100 + 8*count^2"),
        (1000, 3, 3, 0.3, 25),
        (math.inf, 2, 1, 0.3, 25),
    ],
)
def test_cycle_means(T, units, required, fatal, repair_cost):
    cost, length = simulate(np.random.default_rng(1994), T, units, required, FATAL[fatal], REPAIR_COST[repair_cost])
    arguments = {
        "T": T,
        "units": units,
        "required": required,
        "lifetime": {"distribution": "weibull", "shape": SHAPE, "scale": SCALE},
        "fatal_probability": fatal,
        "minimal_repair_cost": repair_cost,
        "planned_cost": PLANNED_COST,
        "failure_cost": FAILURE_COST,
    }
    assert_mean(cost, k_out_of_n.cycle_cost(**arguments))
    assert_mean(length, k_out_of_n.cycle_length(**arguments))
