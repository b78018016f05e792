"""Shocks arrive as a renewal process, each with an independent damage, and a life ends at the first shock whose damage
exceeds a threshold. Rizwan, Hussainy and Manigandan state no threshold; this is the usual way to complete a model."""

from costrate.language import E, Geometric, Model, Sum, indices

model = Model("extreme_shock", "The extreme-shock lifetime")
(j,) = indices("j")

interarrival = model.distribution("interarrival", "H", "time between two shocks", mean="theta", example=10)
damage = model.distribution("damage", "D", "damage of a shock", mean="delta",
                            example={"distribution": "weibull", "shape": 2, "scale": 1})
threshold = model.number("threshold", "z", "greatest damage that the system survives", example=1.5)

K = model.draw("K", Geometric(damage.cdf(threshold)), "number of shocks survived")
gap = model.draws("tau", interarrival, "time before the n-th shock")

model.quantity("mean", E(Sum(gap[j], (j, 1, K + 1))), "mean life", symbol="lambda")
