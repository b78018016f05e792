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
from costrate.numeric.series import finite_product, finite_sum, infinite_sum, over_states, per_state
from costrate.numeric.wide import Number, narrow, where

if TYPE_CHECKING:
    from costrate.numeric.ages import Age, age_integral, age_of, hazard_integral, incomplete_beta, poisson_mean
    from costrate.numeric.asymptotes import Growth, limit_of_ratio
    from costrate.numeric.capped import scaled_capped_mean
    from costrate.numeric.chains import chain_mean
    from costrate.numeric.distributions import Distribution
    from costrate.numeric.histories import multinomial_mean
    from costrate.numeric.partial_sums import PartialSums
    from costrate.numeric.runtime import Model
    from costrate.numeric.search import Optimum

# These load on first use, so that a module pays only for the kernels that it calls.
_HOMES = {
    "Age": "ages",
    "Distribution": "distributions",
    "Growth": "asymptotes",
    "Model": "runtime",
    "Optimum": "search",
    "PartialSums": "partial_sums",
    "age_integral": "ages",
    "age_of": "ages",
    "chain_mean": "chains",
    "hazard_integral": "ages",
    "incomplete_beta": "ages",
    "limit_of_ratio": "asymptotes",
    "multinomial_mean": "histories",
    "poisson_mean": "ages",
    "scaled_capped_mean": "capped",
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
    "Signature",
    "age_integral",
    "age_of",
    "chain_mean",
    "finite_product",
    "finite_sum",
    "geometric_sum",
    "hazard_integral",
    "incomplete_beta",
    "infinite_sum",
    "limit_of_ratio",
    "log_ratio",
    "multinomial_mean",
    "narrow",
    "over_states",
    "per_state",
    "poisson_mean",
    "power",
    "scaled_capped_mean",
    "where",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'costrate.numeric' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return globals()[name]
