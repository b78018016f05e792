"""The table of symbols, and the meaning of each special notation that a document has used."""

import math
from collections.abc import Iterator

import sympy

from costrate.codegen.typeset.blocks import Block, Heading, Items, Math, Paragraph, Ref, Span, Table, Text, say
from costrate.codegen.typeset.pen import Pen, abbreviation_label
from costrate.numeric.declarations import Domain, Parameter
from costrate.symbolic import kernels
from costrate.symbolic.nodes import Call, Entry, Indicator, Ranked, Term, Times, Total
from costrate.symbolic.tree import Expr, index_symbol, occurrences, unused_like

_DECISIONS = {
    "count": Domain(low=1, whole=True),
    "time": Domain(low=0, above=True),
    "fraction": Domain(0, 1, below=True),
}


def notation(pen: Pen) -> list[Block]:
    """To be called last, when all else has been written."""
    results = list(_results(pen))
    blocks: list[Block] = [Heading(["Notation"])]
    for header, rows in (("Range", list(_inputs(pen))), ("Equation", results)):
        if rows:
            blocks.append(Table([["Symbol"], ["Meaning"], [header]], rows, (0.19, 0.6, 0.21)))
    return [*blocks, *conventions(pen)]


def conventions(pen: Pen) -> list[Block]:
    used = sympy.Tuple(*pen.shown)
    remarks = dict.fromkeys(tuple(remark) for node in occurrences(used, sympy.Basic) if (remark := _remark(pen, node)))
    return [say("In the formulas:"), Items([[Paragraph(remark)] for remark in remarks])] if remarks else []


def parameter_symbol(pen: Pen, parameter: Parameter) -> Expr:
    """A parameter as the formulas write it, with general indices or arguments."""
    taken = pen.statement.scalar_symbols()
    state = unused_like(index_symbol("i"), taken)
    if parameter.kind == "function":
        return Call(parameter.symbol, *map(sympy.Symbol, parameter.arguments))
    if parameter.kind == "transitions":
        return Entry(parameter.symbol, state, unused_like(index_symbol("j"), taken | {state.name}))
    return Entry(parameter.symbol, state) if parameter.size else sympy.Symbol(parameter.symbol)


def _inputs(pen: Pen) -> Iterator[list[Text]]:
    statement, sizes = pen.statement, set[str]()
    for name, decision in statement.decisions.items():
        yield [
            [pen.symbol(name)],
            [*pen.prose(decision.meaning), " (decision)"],
            _range(pen, _DECISIONS[decision.kind]),
        ]
    for name, parameter in statement.parameters.items():
        meaning = [*pen.prose(parameter.meaning), *pen.coded(name)]
        symbol = pen.inline(parameter_symbol(pen, parameter))
        if parameter.size and parameter.size not in sizes:
            sizes.add(parameter.size)
            counted = ["number of entries of ", pen.symbol(parameter.symbol)]
            yield [[pen.symbol(parameter.size)], counted, _range(pen, _DECISIONS["count"])]
        if parameter.kind == "time":
            symbol += [", ", *pen.inline(statement.variables[name])]
            meaning += [": its distribution function and its mean"]
        total = {"probabilities": ", sum 1", "transitions": ", row sums 1"}.get(parameter.kind, "")
        yield [symbol, meaning, [*["mean "] * (parameter.kind == "time"), *_range(pen, parameter.domain), total]]


def _results(pen: Pen) -> Iterator[list[Text]]:
    for result in pen.derivation.results.values():
        if (name := pen.name_of(result)) != result.stated:
            yield [pen.inline(name), [*pen.prose(result.meaning), *pen.coded(result.name)], [Ref(result.name)]]
    for each in pen.folder.made.values():
        yield [pen.inline(each.name), [each.meaning], [Ref(abbreviation_label(each.name))]]


def _range(pen: Pen, domain: Domain) -> list[Span]:
    low, high = (f"{end:g}" for end in (domain.low, domain.high))
    if domain.whole and math.isfinite(domain.low):
        first = math.floor(domain.low) + 1 if domain.above else math.ceil(domain.low)
        if domain.high == math.inf:
            return [Math(f"{first}, {first + 1}, {pen.signs['dots']}")]
    whole = ["whole, "] * domain.whole
    if math.isfinite(domain.low) and math.isfinite(domain.high):
        return [*whole, Math(f"{'(' if domain.above else '['}{low}, {high}{')' if domain.below else ']'}")]
    if math.isfinite(domain.low):
        return [*whole, Math(f"{pen.signs['>' if domain.above else '>=']} {low}")]
    if math.isfinite(domain.high):
        return [*whole, Math(f"{pen.signs['<' if domain.below else '<=']} {high}")]
    return ["whole" if domain.whole else "real"]


def _remark(pen: Pen, node: Expr) -> list[Span]:
    """What the notation of this kind of node means; nothing where it is the usual one."""
    x, y, a, b, n = sympy.symbols("x y a b n")
    write, law = pen.inline, getattr(node, "law", "")
    match node:
        case Indicator() if not _is_probability_only(pen, node):
            return [
                Math(pen.signs["1"] + pen.writer.style.bracket(pen.signs["times"], "{}")),
                " is 1 if the condition holds, and 0 otherwise.",
            ]
        case kernels.Survival() | kernels.CappedMean():
            survival = sympy.Eq(kernels.Survival(law, y), 1 - kernels.Cdf(law, y), evaluate=False)
            return [*write(survival), " is the survival function of ", pen.symbol(law), "."]
        case kernels.UpperQuantile():
            return [
                *write(kernels.UpperQuantile(law, 1 - x)),
                " is the age at which ",
                pen.symbol(law),
                " reaches ",
                *write(x),
                ".",
            ]
        case kernels.Density():
            return [*write(kernels.Density(law, y)), " is the density of ", pen.symbol(law), "."]
        case kernels.Hazard() | kernels.CumulativeHazard():
            integral = [", and ", *write(kernels.CumulativeHazard(law, y)), " its integral from 0 to ", *write(y), "."]
            return [*write(kernels.Hazard(law, y)), " is the failure rate of ", pen.symbol(law), *integral]
        case kernels.IncompleteBeta():
            words = " is the regularised incomplete beta function; it is 1 at "
            return [*write(kernels.IncompleteBeta(a, b, x)), words, Math("a = 0"), "."]
        case kernels.BetaDensity():
            return [
                *write(kernels.BetaDensity(a, b, x)),
                " is the derivative of ",
                *write(kernels.IncompleteBeta(a, b, x)),
                " in ",
                *write(x),
                ".",
            ]
        case kernels.GeometricSum() if node.degree == 0:
            words = " is a geometric sum, so at "
            return [
                "A quotient ",
                *write(kernels.GeometricSum(x, n, 0)),
                words,
                Math("x = 1"),
                " it stands for ",
                *write(n),
                "; with no terms it is 0.",
            ]
        case kernels.MultinomialSum():
            return [
                "A sum over ",
                Math(f"j_1 + {pen.signs['dots']} + j_k"),
                " runs over all whole numbers from 0 with that total; ",
                Math("j_i"),
                " counts the draws of state ",
                Math("i"),
                ".",
            ]
        case Ranked():
            return [
                "The subscript ",
                Math("i:n"),
                " marks the ",
                Math("i"),
                "-th smallest of the values for the ",
                Math("n"),
                " units.",
            ]
        case kernels.ChainMean():
            ones = Math(pen.signs["1"])
            return [
                "In a product with the matrix ",
                pen.symbol(node.transitions),
                ", ",
                pen.symbol(node.first),
                " is a column of probabilities, ",
                ones,
                " is a column of ones, and diag has the values for the states on its diagonal.",
            ]
        case kernels.SumAccrued():
            return _accrued(pen, node)
        case kernels.SumLaw():
            return _sum_law(pen, node)
    return []


def _is_probability_only(pen: Pen, indicator: Expr) -> bool:
    """Whether the indicator is only ever written as P(...)."""
    opening = pen.signs["1"] + pen.writer.style.bracket(pen.writer.text(indicator.condition), "{}")
    return not any(opening in pen.writer.text(shown) for shown in pen.shown if shown.has(indicator))


def _sum_law(pen: Pen, sums: Expr) -> list[Span]:
    """Defined from its parts, since the sum that it describes need not be one that the script has named."""
    n, m, j, x = (*map(index_symbol, "nmj"), sympy.Symbol("x"))
    term: Expr = Term("t", m) * Times(sums.factors.at(Term("s", j)), j, 1, m - sums.lag)
    drawn: list[Span] = [", for independent times ", Math("t_m"), " from ", pen.symbol(sums.law)]
    if sums.probabilities.body != 1:
        drawn += [" and states ", Math("s_j"), " with the probabilities ", *pen.inline(sums.probabilities)]
    survival = Math(f"{pen.writer.sum_law(sums, n, 'bar')} = 1 - {pen.writer.sum_law(sums, n)}")
    cdf, total = pen.inline(kernels.SumCdf(sums, n, x)), pen.inline(Total(term, m, 1, n))
    return [*cdf, " is the distribution function of ", *total, *drawn, "; and ", survival, "."]


def _accrued(pen: Pen, node: Expr) -> list[Span]:
    n, x, sums = index_symbol("n"), sympy.Symbol("x"), node.sums
    weights = node.weights.with_body(Entry("w", node.weights.index))
    paid = sympy.Min(Term(sums.sequence, n), x) - sympy.Min(Term(sums.sequence, n - 1), x)
    return [
        *(
            *pen.inline(kernels.SumAccrued(sums, n, x, weights)),
            " is the mean of ",
            *pen.inline(paid),
            " times the rate ",
        ),
        *(
            *pen.inline(weights),
            ", where ",
            *pen.inline(weights.index),
            " is the state of draw ",
            *pen.inline(n - sums.lag),
            ".",
        ),
    ]
