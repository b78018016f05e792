"""A valve is replaced at its N-th failure or at total working time T; servicing is paid for up to T."""

from costrate.language import Categorical, Indicator, Min, Model, Positive, Product, Sum, indices

model = Model("valve")
n, m, i = indices("n m i")
p = model.probabilities("chances", "p", "probability of each state", size="k", example=[0.25, 0.75])
a = model.vector("ratios", "a", "ratio that divides later lives", size="k", example=[1, 2], domain=Positive)
life = model.distribution("lifetime", "F", "life", mean="mu", example={"distribution": "gamma", "shape": 2, "scale": 5})
g = model.function("service_cost", "g", "cost of a minor fault", of=("age", "count"), example="1 + count")
c = model.number("replacement_cost", "c", "cost of a replacement", example=100)
T = model.time("T", "limit on total working time", example=12)
N = model.count("N", "failures in a cycle", example=3)

S, xi = model.draws("S", Categorical(p)), model.draws("xi", life)
L = model.sequence("L", lambda n: Sum(xi[m] / Product(a[S[i]], (i, 1, m - 1)), (m, 1, n)))
faults, _ = model.failures(life, 0.5, symbols=("M", "K"))
model.minimise(cost=c + faults.total(g, until=T) + Sum(Indicator(L[n] <= T), (n, 1, N)), length=Min(L[N], T))
