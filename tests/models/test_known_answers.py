"""Rates and optima against values from separate mpmath code. Inputs not listed are the script's examples."""

import math
from math import inf

import pytest

from costrate import ExtremeShock, Gamma, Uniform, Weibull, load_module

AT, BEST = "the rate at", "the optimum is"
ONE = {"units": 1, "required": 1}
SHOCKS = ExtremeShock(interarrival=Gamma(shape=2, scale=5), damage=Weibull(shape=2, scale=1), threshold=1.5)
TOLERANCES = {"k_out_of_n": 1e-9, "repair_limit": 1e-7, "working_age": 1e-7}

# fmt: off
KNOWN = {
    "failure_modes:almost_no_wear": (
        {"life_ratios": [1.000000000001, 1.000000000003],
         "repair_ratios": [0.999999999999, 1]},
        [(AT, {"N": 3}, 24.63636363624494),
         (AT, {"N": 50}, 59.294213085401175)]),
    "failure_modes:no_wear": (
        {"life_ratios": [1, 1],
         "repair_ratios": [1, 1]},
        [(AT, {"N": 5}, 39.45652173913044),
         (BEST, {"N": inf}, 61.486486486486484)]),
    "failure_modes:paper": (
        {},
        [(AT, {"N": 1}, -51.111111111111114),
         (AT, {"N": 12}, 24.62939687611042),
         (AT, {"N": 1000000}, -5.0),
         (BEST, {"N": 6}, 31.816533659924595)]),
    "k_out_of_n:age_replacement": (
        {**ONE, "lifetime": Weibull(shape=2.5, scale=1000),
         "fatal_probability": 1, "minimal_repair_cost": 0,
         "planned_cost": 1, "failure_cost": 5},
        [(AT, {"T": 100}, 0.010135440327574487),
         (AT, {"T": inf}, 0.005635302489930138),
         (BEST, {"T": 493.04695760070183}, 0.0034620427387892687)]),
    "k_out_of_n:bounded_life": (
        {**ONE, "lifetime": Uniform(low=0, high=40000),
         "fatal_probability": 1, "minimal_repair_cost": 0,
         "planned_cost": 100, "failure_cost": 200},
        [(BEST, {"T": 29282.03230275509}, 0.009330127018922192)]),
    "k_out_of_n:extreme_cost_ratio": (
        {**ONE, "lifetime": Weibull(shape=2.5, scale=1000),
         "fatal_probability": 1, "minimal_repair_cost": 0,
         "planned_cost": 1, "failure_cost": 1000000},
        [(BEST, {"T": 3.3850390389520317}, 0.4923626543669778)]),
    "k_out_of_n:failure_free_period": (
        {**ONE, "lifetime": Weibull(shape=0.5, scale=10, location=1000),
         "fatal_probability": 1, "minimal_repair_cost": 0,
         "planned_cost": 1, "failure_cost": 5},
        [(BEST, {"T": 1000.0}, 0.001)]),
    "k_out_of_n:falling_hazard": (
        {**ONE, "lifetime": Weibull(shape=0.8, scale=1000),
         "fatal_probability": 1, "minimal_repair_cost": 0,
         "planned_cost": 1, "failure_cost": 5},
        [(BEST, {"T": inf}, 0.0044130506052833494)]),
    "k_out_of_n:large": (
        {"units": 1000, "required": 900,
         "fatal_probability": 0.3, "minimal_repair_cost": 2, "failure_cost": 9000},
        [(AT, {"T": 580}, 6.832419879929176)]),
    "k_out_of_n:parallel": (
        {"units": 3, "required": 1, "lifetime": Weibull(shape=1, scale=100),
         "fatal_probability": 1, "minimal_repair_cost": 0,
         "planned_cost": 3, "failure_cost": 23},
        [(BEST, {"T": 66.67586318260827}, 0.08244290300753084)]),
    "k_out_of_n:periodic": (
        {**ONE, "lifetime": Weibull(shape=2.5, scale=1000),
         "fatal_probability": 0, "minimal_repair_cost": 5,
         "planned_cost": 1, "failure_cost": 5},
        [(BEST, {"T": 446.6583883919844}, 0.0037314124391170252)]),
    "k_out_of_n:rising_repair_cost": (
        {**ONE, "lifetime": Weibull(shape=2.5, scale=1000),
         "fatal_probability": 0, "minimal_repair_cost": "20 + 5*count",
         "planned_cost": 400, "failure_cost": 5},
        [(BEST, {"T": 1860.5316097684547}, 0.308393354560714)]),
    "k_out_of_n:tiny_scale": (
        {**ONE, "lifetime": Weibull(shape=2.5, scale=0.001),
         "fatal_probability": 1, "minimal_repair_cost": 0,
         "planned_cost": 1, "failure_cost": 5},
        [(BEST, {"T": 0.0004930469576007019}, 3462.0427387892687)]),
    "k_out_of_n:two_of_four": (
        {},
        [(AT, {"T": 800}, 1.549687402765137),
         (BEST, {"T": 839.1356163755664}, 1.5431057490708857)]),
    "multistate:dear_replacement": ({"repair_ratios": [1, 1], "replacement_cost": 900000}, [(BEST, {"N": inf}, 32.0)]),
    "multistate:deteriorating": (
        {},
        [(AT, {"N": 1}, -15.454545454545455),
         (AT, {"N": 2}, -45.61441230127704),
         (AT, {"N": 20}, -7.680254304615878),
         (BEST, {"N": 5}, -59.04144822986583)]),
    "multistate:improving": (
        {"life_ratios": [1, 0.95, 0.9], "reward_rates": [70, 90, 100],
         "repair_ratios": [1, 1.2]},
        [(AT, {"N": 10}, -68.0827872573162),
         (BEST, {"N": inf}, -82.50704225352112)]),
    "multistate:slow_wear": (
        {"life_ratios": [1, 1.00001, 1.00002],
         "repair_ratios": [1, 0.99999], "replacement_cost": 80000},
        [(BEST, {"N": 3737}, -79.43258077595132)]),
    "reliability_threshold:always_in_repair": (
        {"failure_probabilities": [1], "life_ratios": [1.2512512512512513],
         "repair_ratios": [0.7619047619047619],
         "failure_costs": [10000], "replacement_cost": 900000},
        [(BEST, {"N": inf}, 100.0)]),
    "reliability_threshold:printed": (
        {"failure_probabilities": [1], "life_ratios": [1.2512512512512513],
         "repair_ratios": [0.7619047619047619],
         "failure_costs": [10000]},
        [(BEST, {"R": 0.6488281914395511, "N": 6}, 78.30656416503095)]),
    "reliability_threshold:stated": (
        {},
        [(AT, {"R": 0.6488, "N": 6}, 67.71329303349336),
         (AT, {"R": 0, "N": 4}, 92.66632460119175),
         (AT, {"R": 0.99, "N": 1}, 420.7095769244764),
         (BEST, {"R": 0.5857953818156474, "N": 7}, 66.83970683035913)]),
    "repair_limit:gamma": (
        {},
        [(AT, {"U": 60, "N": 1}, -15.454545454545455),
         (AT, {"U": 60, "N": 8}, -58.85600231388416),
         (AT, {"U": 5, "N": 4}, -25.796278584450217),
         (AT, {"U": 400, "N": 25}, -44.948774146265905),
         (AT, {"U": inf, "N": 6}, -58.832206930525565),
         (BEST, {"U": 87.38940287487073, "N": 7}, -59.424053970330554)]),
    "repair_limit:shock": ({"lifetime": SHOCKS}, [(AT, {"U": 60, "N": 5}, -56.80689164365324)]),
    "repair_limit:weibull": (
        {"repair_time": Weibull(shape=0.7, scale=10)},
        [(AT, {"U": 25, "N": 3}, -49.67527655536836)]),
    "working_age:gamma": (
        {},
        [(AT, {"T": 80, "N": 1}, 26.258123575674116),
         (AT, {"T": 350, "N": 8}, -52.24682124587229),
         (AT, {"T": 900, "N": 12}, -44.82786004639793),
         (AT, {"T": inf, "N": 6}, -58.832206930525565)]),
    "working_age:shock": ({"lifetime": SHOCKS}, [(AT, {"T": 300, "N": 5}, -48.72595855619344)]),
}
# fmt: on


@pytest.mark.parametrize("case", KNOWN)
def test_known_answers(case):
    name, (changes, answers) = case.partition(":")[0], KNOWN[case]
    module, tolerance = load_module(name), TOLERANCES.get(name, 1e-12)
    system = {each.name: each.example for each in module._MODEL.signature.parameters} | changes
    for kind, policy, rate in answers:
        if kind == AT:
            assert module.rate(**policy, **system) == pytest.approx(rate, rel=tolerance, abs=0)
            continue
        best = module.optimum(**system)
        assert best.rate == pytest.approx(rate, rel=tolerance, abs=0)
        for decision, value in policy.items():
            # The rate is flat at its optimum, so a decision is known to about the root of the rate's tolerance.
            slack = 0 if decision == "N" else math.sqrt(tolerance)
            assert best.policy[decision] == pytest.approx(value, rel=slack, abs=0)
