"""What a policy saves against doing less, and what its rate is made of."""

import math
from typing import Any

import numpy as np

from costrate.numeric.search import Optimum
from costrate.numeric.wide import narrow
from costrate.scenario.asset import Asset, LeftOut, Policy
from costrate.scenario.words import switched_off

_SETTLED = 1e-7
_FAR_COUNTS = (16, 32, 64, 128, 2**10, 2**14, 2**18, 2**30, 2**40, 2**50)


def never(asset: Asset, best: Optimum) -> dict[str, Any]:
    """The comparison with every decision switched off."""
    policy = {decision.name: switched_off(decision) for decision in asset.signature.decisions}
    return _comparison(asset, best, policy, best.rate if best.policy == policy else asset.rate(policy))


def simpler(asset: Asset, best: Optimum) -> list[dict[str, Any]]:
    """The comparisons with the best policies that have one free decision switched off."""
    found = []
    for decision in asset.free:
        off = switched_off(decision)
        other = best if best.policy[decision.name] == off else asset.optimum(**{decision.name: off})
        found.append({"without": decision.name} | _comparison(asset, best, other.policy, other.rate))
    return found


def _comparison(asset: Asset, best: Optimum, policy: dict[str, Any], rate: float) -> dict[str, Any]:
    gain = best.rate - rate if asset.signature.maximise else rate - best.rate
    return {"policy": policy, "rate": rate, "saving": 0.0 if rate == best.rate else gain}


def parts(asset: Asset, best: Optimum) -> dict[str, float]:
    """The rate, split into the parts that the model names. With a count at inf, they are the parts' limits."""
    policy = asset.definite(best.policy)
    asset.rate(policy)
    endless = [d.name for d in asset.signature.decisions if d.kind == "count" and policy[d.name] == math.inf]
    previous: dict[str, float] = {}
    for count in _FAR_COUNTS if endless else (0,):
        split = _split(asset, policy | dict.fromkeys(endless, count))
        slack = _SETTLED * sum(map(abs, split.values()))
        steady = not endless or all(abs(value - previous.get(name, math.inf)) <= slack for name, value in split.items())
        if steady and math.isfinite(slack) and abs(sum(split.values()) - best.rate) <= slack:
            return {name: 0.0 if endless and abs(value) < slack else value + 0.0 for name, value in split.items()}
        previous = split
    raise LeftOut("a cycle of this policy never ends")


def _split(asset: Asset, policy: Policy) -> dict[str, float]:
    given = asset.given.at(**policy)
    formulas = asset.model.formulas_for(given)
    if formulas.parts is None:
        raise LeftOut("the model names no parts")
    length = formulas.cycle(given)[1]
    return {name: float(np.squeeze(narrow(part / length))) for name, part in formulas.parts(given).items()}
