"""The first k - 1 failures of a unit are repaired. Lives shrink and repair times grow geometrically, and repair costs
grow linearly. The k-th life ends in a replacement that takes no time: at its own age T, or at failure."""

from costrate.language import Indicator, Min, Model, Positive, Sum, indices

model = Model("wang_pham", "Imperfect repairs, then age replacement",
              source="Wang and Pham, Reliability and Optimal Maintenance, section 4.4.1.2")
(n,) = indices("n")

lifetime = model.distribution("lifetime", "F", "life of a new unit", mean="mu",
                              example={"distribution": "weibull", "shape": 2, "scale": 1})
repair_time = model.distribution("repair_time", "G", "duration of the first repair", mean="nu", example=0.03)
alpha = model.number("life_factor", "alpha", "factor from one life to the next", example=0.95, domain=Positive)
beta = model.number("repair_factor", "beta", "factor from one repair time to the next", example=1.05, domain=Positive)
c_r = model.number("repair_cost", "c_r", "cost of the first repair", example=1)
c_v = model.number("repair_cost_step", "c_v", "extra cost of each further repair", example=0.06)
c_p = model.number("planned_cost", "c_p", "cost of a planned replacement", example=4)
c_f = model.number("failure_cost", "c_f", "cost of a replacement at failure", example=12)
k = model.count("k", "lives in a cycle", example=4, action="replace during life {}", never="never replace")
T = model.time("T", "age limit of the last life", example=0.5,
               action="end that life at age {}", never="let that life run to failure")

xi = model.draws("xi", lifetime, "n-th life before wear")
eta = model.draws("eta", repair_time, "n-th repair time before wear")
X = model.sequence("X", lambda n: alpha ** (n - 1) * xi[n], "n-th life")
Y = model.sequence("Y", lambda n: beta ** (n - 1) * eta[n], "n-th repair time")

model.minimise(
    cost={"repairs": Sum(c_r + c_v * (n - 1), (n, 1, k - 1)),
          "replacement": c_p * Indicator(X[k] > T) + c_f * Indicator(X[k] <= T)},
    length=Sum(X[n] + Y[n], (n, 1, k - 1)) + Min(X[k], T),
)
