"""Rules that close sums and products. A finite sum that none of them fits stays as it is."""

import sympy

from costrate.symbolic.kernels import GeometricSum
from costrate.symbolic.nodes import Times, Total
from costrate.symbolic.powers import base_and_exponent, coefficients, is_polynomial, progression
from costrate.symbolic.rewriting import rule
from costrate.symbolic.scope import Refusal, Scope
from costrate.symbolic.tree import Expr, algebra, factors_of, partition, substitute, terms_of


def _shifted_polynomial(node: Expr, scope: Scope) -> tuple[list[Expr], Expr, Expr] | None:
    """Of the terms, as sum_d c_d j^d first ratio^j with j counted from 0: the c_d, first and the ratio."""
    if scope.is_random(node) or (found := progression(node.body, node.index, node.low)) is None:
        return None
    steps = sympy.Dummy(integer=True)
    shifted = substitute(found.polynomial, {node.index: node.low + steps})
    return coefficients(shifted, steps), found.first, found.ratio


@rule(Total, quiet=True)
def plain_sum(node: Expr, scope: Scope) -> Expr:
    """Constants come out of a sum, and a finite one splits into its terms."""
    if scope.is_random(node) or node.has(sympy.binomial):
        return None
    varying, fixed = partition(node.body, lambda part: node.index in part.free_symbols)
    for factor in factors_of(varying):
        if isinstance(factor, sympy.Add) and not is_polynomial(factor, node.index):
            pieces = [varying / factor * term for term in terms_of(factor)]
            if all(progression(piece, node.index, node.low) for piece in pieces):
                return fixed * sympy.Add(*map(node.with_body, pieces))
    return fixed * node.with_body(varying)


@rule(Total, closing=True)
def polynomial_sum(node: Expr, scope: Scope) -> Expr:
    """Sum the polynomial; a constant is taken as often as there are terms."""
    found = _shifted_polynomial(node, scope)
    if found is None or found[2] != 1 or node.high == sympy.oo:
        return None
    weights, first, _ = found
    steps, count = sympy.symbols("steps count", integer=True, cls=sympy.Dummy)
    sums = [sympy.factor(sympy.summation(steps**degree, (steps, 0, count - 1))) for degree in range(len(weights))]
    length = node.high - node.low + 1
    if not scope.facts.implies(length):
        length = sympy.Max(length, 0)
    return first * substitute(sympy.Add(*map(sympy.Mul, weights, sums)), {count: length})


@rule(Total, closing=True)
def geometric_sum(node: Expr, scope: Scope) -> Expr:
    """Sum the geometric progression."""
    found = _shifted_polynomial(node, scope)
    if found is None or found[2] == 1 or node.high == sympy.oo or scope.range(found[2]).low < 0:
        return None
    weights, first, ratio = found
    length = node.high - node.low + 1
    return first * sympy.Add(*(weight * GeometricSum(ratio, length, degree) for degree, weight in enumerate(weights)))


@rule(Total, closing=True)
def geometric_series(node: Expr, scope: Scope) -> Expr:
    """Sum the geometric series, which converges just if its ratio is below 1."""
    found = _shifted_polynomial(node, scope) if node.high == sympy.oo else None
    if found is None or scope.range(found[2]).low < 0:
        return None
    weights, first, ratio = found
    if scope.range(ratio).low >= 1:
        raise Refusal(node, "this sum diverges, for its terms do not shrink. Give it a finite or a random last index")
    top, bottom = sympy.fraction(ratio)
    if not scope.range(bottom).positive:
        top, bottom = ratio, sympy.S.One
    scope.require(top < bottom, "the mean is finite")
    x = sympy.Dummy()
    total, series = sympy.S.Zero, 1 / (1 - x)
    for degree, weight in enumerate(weights):
        eulerian = sympy.cancel(series * (1 - x) ** (degree + 1))
        total += weight * substitute(eulerian, {x: ratio}) * (bottom / (bottom - top)) ** (degree + 1)
        series = x * sympy.diff(series, x)
    return first * total


@rule(Times)
def equal_factors(node: Expr, scope: Scope) -> Expr:
    """A product of equal factors is a power."""
    if node.index in node.body.free_symbols or not scope.can_settle(node.high - node.low):
        return None
    return node.body ** scope.length(node)


@rule(sympy.Mul, sympy.Pow, quiet=True)
def gather_powers(node: Expr, scope: Scope) -> Expr:
    """Powers of one base are written as one."""
    if scope.is_random(node):
        return None
    exponents: dict[Expr, Expr] = {}
    for base, exponent in map(base_and_exponent, factors_of(node)):
        whole = exponent.is_integer or all(scope.range(base_and_exponent(x)[0]).positive for x in factors_of(base))
        for inner, power in map(base_and_exponent, factors_of(base)) if whole else [(base, 1)]:
            exponents[inner] = exponents.get(inner, 0) + power * exponent
    if all(exponent.is_number for exponent in exponents.values()):
        return None
    numbers = [base for base in exponents if base.is_Rational]
    if numbers and len(exponents) != len(factors_of(node)):
        # SymPy itself regroups the powers of plain numbers, and would undo this for ever.
        return None
    return sympy.Mul(*(base ** algebra(sympy.expand, exponent) for base, exponent in exponents.items()))
