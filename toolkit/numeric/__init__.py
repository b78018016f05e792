"""What generated modules run on. Nothing here imports SymPy.

These names are the format that generated modules are stored in: a name may be added, but none may change or go.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from costrate.numeric.arrays import Bools, Floats
from costrate.numeric.declarations import Decision, Domain, Parameter, Signature
from costrate.numeric.formulas import Condition, FastPath, Formulas
from costrate.numeric.geometric import geometric_sum, log_ratio, power
from costrate.numeric.given import Given
from costrate.numeric.series import finite_product, finite_sum, infinite_sum, over_states, per_state, state_mean
from costrate.numeric.wide import Number, as_number, narrow, where

if TYPE_CHECKING:
    from costrate.numeric.ages import Age, age_integral, age_of, hazard_integral, incomplete_beta, poisson_mean
    from costrate.numeric.asymptotes import Growth, limit_of_ratio
    from costrate.numeric.capped import scaled_capped_mean
    from costrate.numeric.chains import chain_mean
    from costrate.numeric.distributions import Distribution
    from costrate.numeric.histories import multinomial_mean
    from costrate.numeric.partial_sums import PartialSums
    from costrate.numeric.runtime import Model, Result
    from costrate.numeric.search import Optimum
    from costrate.numeric.special import beta_density, choose, law_mean, negative_binomial, pointwise, times

# These load on first use, so that a module pays only for the kernels that it calls.
_HOMES = {
    "Age": "ages",
    "Distribution": "distributions",
    "Growth": "asymptotes",
    "Model": "runtime",
    "Optimum": "search",
    "PartialSums": "partial_sums",
    "Result": "runtime",
    "age_integral": "ages",
    "age_of": "ages",
    "beta_density": "special",
    "chain_mean": "chains",
    "choose": "special",
    "hazard_integral": "ages",
    "incomplete_beta": "ages",
    "law_mean": "special",
    "limit_of_ratio": "asymptotes",
    "multinomial_mean": "histories",
    "negative_binomial": "special",
    "pointwise": "special",
    "poisson_mean": "ages",
    "scaled_capped_mean": "capped",
    "times": "special",
}

__all__ = [
    "Age",
    "Bools",
    "Condition",
    "Decision",
    "Distribution",
    "Domain",
    "FastPath",
    "Floats",
    "Formulas",
    "Given",
    "Growth",
    "Model",
    "Number",
    "Optimum",
    "Parameter",
    "PartialSums",
    "Result",
    "Signature",
    "age_integral",
    "age_of",
    "as_number",
    "beta_density",
    "chain_mean",
    "choose",
    "finite_product",
    "finite_sum",
    "geometric_sum",
    "hazard_integral",
    "incomplete_beta",
    "infinite_sum",
    "law_mean",
    "limit_of_ratio",
    "log_ratio",
    "multinomial_mean",
    "narrow",
    "negative_binomial",
    "over_states",
    "per_state",
    "pointwise",
    "poisson_mean",
    "power",
    "scaled_capped_mean",
    "state_mean",
    "times",
    "where",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'costrate.numeric' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return globals()[name]
