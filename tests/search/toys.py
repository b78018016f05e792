"""Small models whose optima can be worked out by hand."""

import numpy as np

from costrate.numeric.declarations import Decision, Parameter, Signature
from costrate.numeric.formulas import Formulas
from costrate.numeric.runtime import Model


def toy(decisions, cycle, numbers="", times="", maximise=False, conditions=(), **formulas):
    parameters = [Parameter(name, "number", name, name, 1) for name in numbers.split()]
    parameters += [Parameter(name, "time", name, name, 1) for name in times.split()]
    decided = tuple(Decision(name, kind, name, 1) for name, kind in decisions.items())
    signature = Signature("toy", "A toy", "profit" if maximise else "cost", maximise, decided, tuple(parameters))
    return Model(format=1, signature=signature, formulas=Formulas(cycle, **formulas), conditions=conditions)


def wear(proved):
    """Step n lasts 1 and costs w (n - 1), and a replacement costs c. For w > 0, N* is next to sqrt(2 c / w)."""
    return toy(
        {"N": "count"},
        lambda g: (g["c"] + g["w"] * g["N"] * (g["N"] - 1) / 2, g["N"]),
        "c w",
        margins={"N": lambda g: (g["w"] * g["N"], np.ones(()))},
        monotone={"N": lambda g: np.True_} if proved else {},
    )


def age_replacement(proved):
    return toy(
        {"T": "time"},
        lambda g: (g["planned"] + g["extra"] * g["life"].cdf(g["T"]), g["life"].capped_mean(g["T"])),
        "planned extra",
        "life",
        margins={"T": lambda g: (g["extra"] * g["life"].density(g["T"]), g["life"].survival(g["T"]))},
        monotone={"T": lambda g: g["life"].hazard_trend != 0} if proved else {},
        clocks={"T": ("life",)},
    )


def periodic_replacement(proved):
    """Failures are minimally repaired, so that the cycle is endless at T = inf."""
    return toy(
        {"T": "time"},
        lambda g: (g["planned"] + g["extra"] * g["life"].cumulative_hazard(g["T"]), g["T"]),
        "planned extra",
        "life",
        margins={"T": lambda g: (g["extra"] * g["life"].hazard(g["T"]), np.ones(()))},
        monotone={"T": lambda g: g["life"].hazard_trend != 0} if proved else {},
        clocks={"T": ("life",)},
    )


def curve(decisions, rate, **options):
    """A model with this rate, and a cycle of length 1."""
    return toy(decisions, lambda g: (rate(*(g[name] for name in decisions)), np.ones(())), **options)
