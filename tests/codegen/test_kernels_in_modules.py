"""Generated code for results that no built-in model has, against values worked out by hand."""

import math

import numpy as np
import pytest
from support.scripts import modules_of

from costrate import Exponential, derive
from costrate.language import Indicator, Min, Model, OrderStatistic, exp, indices


def with_lifetime():
    model = Model("trial")
    return model, model.distribution("lifetime", "F", "life", mean="mu", example=1)


def test_quadrature_does_not_step_over_a_narrow_window():
    model, life = with_lifetime()
    T, X = model.time("T", "start of the window", example=1), model.draw("X", life)
    model.minimise(cost=exp(-X) * Indicator((X > T) & (X <= T * 1.0001)), length=1)
    module, twin = modules_of(derive(model))
    starts = np.array([0.3, 2.0])
    wanted = np.exp(-2 * starts) * -np.expm1(-2e-4 * starts) / 2
    assert module.rate(T=starts, lifetime=Exponential(mean=1)) == pytest.approx(wanted, rel=1e-9)
    assert float(twin.rate(T=2, lifetime=Exponential(mean=1))) == pytest.approx(wanted[1], rel=1e-9)


def test_an_integrand_may_depend_on_a_decision():
    model, life = with_lifetime()
    (j,), n, T = indices("j"), model.count("n", "units", example=2), model.time("T", "age", example=1)
    model.minimise(cost=1, length=Min(OrderStatistic(model.draws("xi", life)[j], (j, 1, n), rank=n), T))
    lengths = modules_of(derive(model))[0].cycle_length(n=[1, 2, 3], T=math.inf, lifetime=Exponential(mean=6))
    assert lengths == pytest.approx([6, 9, 11], rel=1e-10)
