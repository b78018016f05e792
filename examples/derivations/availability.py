"""As in Zhang, Yam and Zuo (2002), but the aim is the share of time for which it works."""

from costrate.language import Categorical, E, Model, NonNegative, Positive, Product, Sum, indices

model = Model("availability", "Policy N for the best availability")
n, i = indices("n i")

p = model.probabilities("failure_probabilities", "p", "probability of each failure type", size="k",
                        example=[0.495, 0.505])
a = model.vector("life_ratios", "a", "ratio that divides later lives, by failure type", size="k",
                 example=[1.0005, 1.1], domain=Positive)
b = model.vector("repair_ratios", "b", "ratio that divides later repair times, by failure type", size="k",
                 example=[0.95, 0.85], domain=Positive)
lifetime = model.distribution("lifetime", "U", "life of a new system", mean="lambda", example=12)
repair_time = model.distribution("repair_time", "V", "duration of the first repair", mean="mu", example=25)
replacement_time = model.distribution("replacement_time", "W", "duration of a replacement", mean="nu",
                                      example=24, domain=NonNegative)
N = model.count("N", "failures in a cycle", example=6, action="replace at failure {}", never="never replace")

S = model.draws("S", Categorical(p), "type of the n-th failure")
xi = model.draws("xi", lifetime, "n-th life before wear")
eta = model.draws("eta", repair_time, "n-th repair time before wear")
Z = model.draw("Z", replacement_time, "replacement time")
X = model.sequence("X", lambda n: xi[n] / Product(a[S[i]], (i, 1, n - 1)), "n-th life")
Y = model.sequence("Y", lambda n: eta[n] / Product(b[S[i]], (i, 1, n - 1)), "n-th repair time")

model.quantity("A", E(1 / a[S[1]]), "mean factor by which a failure scales later lives", symbol="A")
model.quantity("B", E(1 / b[S[1]]), "mean factor by which a failure scales later repair times", symbol="B")
model.quantity("mean_life", lambda n: E(X[n]), "mean of the n-th life")
model.quantity("mean_repair_time", lambda n: E(Y[n]), "mean of the n-th repair time")

uptime = model.amount("uptime", "T_u", Sum(X[n], (n, 1, N)), "mean working time in a cycle")
downtime = model.amount("downtime", "T_d", Sum(Y[n], (n, 1, N - 1)), "mean repair time in a cycle")
model.maximise(working_time=uptime, length=uptime + downtime + Z)
