"""Notation that several papers share."""

from costrate.language import indices
from costrate.symbolic.handles import Time, Vector
from costrate.symbolic.kernels import CountPower, MultinomialSum, PerState
from costrate.symbolic.tree import Expr

(_state,) = indices("i")


def multinomial_mixture(law: Time, t: Expr, ratios: Vector, chances: Vector, trials: Expr, family: str) -> Expr:
    """The sum, over counts j_1 + ... + j_k = trials, of their multinomial probability times law(prod ratio_i^j_i t)."""
    wear = CountPower(PerState(ratios[_state], _state, ratios.size), family)
    return MultinomialSum(law.cdf(wear * t), family, chances.symbol, trials, chances.size)
