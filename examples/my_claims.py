from costrate.audit import Paper, times
from costrate.language import E, Eq, P, indices

paper = Paper("Notes on policy N")
m = paper.model("failure_modes")  # or a path, such as "my_model.py"
n, i = indices("n i")
(t,) = times("t")
X, A, a, life = m["X"], m["A"], m["life_ratios"], m["lifetime"]

paper.claim("eq. 1", m.declares("Each failure rescales later lives.", "X"))
paper.claim(
    "eq. 2",
    m.formula("The mean life.", Eq(E(X[n]), life.mean * A**n)),
    corrected=m.formula("The exponent is n - 1.", Eq(E(X[n]), life.mean * A ** (n - 1))),
)
paper.claim("Lemma 1", m.formula("Lives shorten.", P(X[n] > t) >= P(X[n + 1] > t), given=[a[i] >= 1]))
paper.claim("Example", m.figures("The optimum.", {"N*": (m.best("N"), "6")}, at={"replacement_cost": 4000}))
