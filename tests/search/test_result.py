import dataclasses
import pickle

import numpy as np
import pytest
from search.toys import wear


def test_an_optimum_prints_and_typesets():
    best = wear(True).optimum({"c": 50, "w": 1})
    assert repr(best) == "Optimum(policy={'N': 10}, rate=9.5, attained=True, proved=True)"
    assert r"N^* = 10,\quad \text{cost rate} = 9.5" in best._repr_latex_()
    assert r"N^* = \infty,\quad \text{cost rate} \to 0" in wear(True).optimum({"c": 50, "w": 0})._repr_latex_()


def test_an_optimum_says_how_it_was_found():
    assert wear(True).optimum({"c": 50, "w": 1}).searched.startswith("Proved for every N from 1 to inf")
    assert (
        wear(False)
        .optimum({"c": 50, "w": 1}, {"N": (2, 30)})
        .searched.startswith("Searched, not proved: N from 2 to 30")
    )


def test_an_optimum_is_frozen_and_can_be_pickled():
    best = wear(True).optimum({"c": np.array([2, 50]), "w": 1})
    assert pickle.loads(pickle.dumps(best))[1].reason == best[1].reason
    with pytest.raises(dataclasses.FrozenInstanceError):
        best.rate = 0


def test_only_a_fleet_can_be_indexed():
    fleet = wear(True).optimum({"c": np.array([2, 8, 50]), "w": 1})
    assert [best.policy["N"] for best in fleet] == [2, 4, 10]
    assert fleet[1:].rate.tolist() == [3.5, 9.5]
    with pytest.raises(TypeError, match="single asset"):
        fleet[0][0]


def test_an_empty_fleet_has_empty_answers():
    assert wear(True).optimum({"c": np.empty(0), "w": 1}).reason.shape == (0,)
