"""Rules that take an expectation apart without any use of independence."""

import sympy

from costrate.symbolic.nodes import Amount, Either, Expectation, Indicator, Term, Times, Total
from costrate.symbolic.powers import base_and_exponent
from costrate.symbolic.rewriting import rule
from costrate.symbolic.scope import Scope
from costrate.symbolic.tree import Expr, factors_of, names_in, partition, rebuild, terms_of


def mean(body: Expr, scope: Scope) -> Expr:
    """E[body], with sums and constants taken outside."""
    if not scope.is_random(body):
        return body
    if isinstance(body, sympy.Add):
        return sympy.Add(*(mean(term, scope) for term in body.args))
    if isinstance(body, Total) and not scope.is_random(sympy.Tuple(body.low, body.high)):
        return body.with_body(mean(body.body, scope))
    random, fixed = partition(body, scope.is_random)
    return Expectation(body) if fixed == 1 else fixed * mean(random, scope)


@rule(Expectation)
def linearity(node: Expr, scope: Scope) -> Expr:
    """Expectation is linear."""
    return mean(node.body, scope)


@rule(Expectation)
def definition(node: Expr, scope: Scope) -> Expr:
    """Write out the definitions."""

    def unfold(part: Expr) -> Expr:
        if isinstance(part, Term):
            return scope.statement.definition(part)
        return part.value if isinstance(part, Amount) else rebuild(part, unfold)

    return unfold(node)


@rule(Term, Amount, quiet=True)
def fixed_definition(node: Expr, scope: Scope) -> Expr:
    """Write out the definition of what is not random."""
    return None if scope.is_random(node) else scope.statement.unfolded(node)


@rule(Expectation, quiet=True)
def plain_factors(node: Expr, scope: Scope) -> Expr:
    """Write the body as a product of the smallest factors."""
    return Expectation(sympy.Mul(*(_broken_up(factor, scope) for factor in factors_of(node.body))))


def _broken_up(factor: Expr, scope: Scope) -> Expr:
    if not scope.is_random(factor):
        return factor
    if isinstance(factor, Either):
        return Indicator(factor.condition) * factor.yes + Indicator(~factor.condition) * factor.no
    if isinstance(factor, Indicator):
        return _by_side(factor)
    if isinstance(factor, Times):
        groups = sympy.sift([_broken_up(part, scope) for part in factors_of(factor.body)], scope.sources)
        return sympy.Mul(*(factor.with_body(sympy.Mul(*group)) for group in groups.values()))
    if not isinstance(factor, sympy.Pow | sympy.exp):
        return factor
    base, exponent = base_and_exponent(factor)
    if scope.is_random(exponent):
        return _by_exponent(base, exponent) if scope.range(base).positive and not scope.is_random(base) else factor
    if isinstance(base, Times) and (exponent.is_integer or scope.range(base.body).positive):
        base = base.avoiding(names_in(exponent))
        return base.with_body(base.body**exponent)
    if isinstance(base, sympy.Mul | sympy.Pow) and all(scope.range(part).positive for part in _bases(base)):
        return sympy.Mul(*(inner ** (power * exponent) for inner, power in map(base_and_exponent, factors_of(base))))
    return factor


def _bases(product: Expr) -> list[Expr]:
    return [base_and_exponent(factor)[0] for factor in factors_of(product)]


def _by_exponent(base: Expr, exponent: Expr) -> Expr:
    """A power whose exponent is a sum is a product."""
    if isinstance(exponent, sympy.Add):
        return sympy.Mul(*(_by_exponent(base, term) for term in exponent.args))
    total, rest = partition(exponent, lambda part: isinstance(part, Total | sympy.Add))
    if isinstance(total, sympy.Add):
        return _by_exponent(base, sympy.Add(*(rest * term for term in total.args)))
    if not isinstance(total, Total) or total.high == sympy.oo:
        return base**exponent
    total = total.avoiding(names_in(base, rest))
    return Times(base ** (rest * total.body), *total.args[1:])


def _by_side(indicator: Expr) -> Expr:
    """A minimum exceeds a bound just where each of its arguments does; likewise for a maximum."""
    condition = indicator.condition
    if isinstance(condition, sympy.Eq | sympy.Ne):
        return indicator
    less = sympy.Lt if isinstance(condition, sympy.Lt | sympy.Gt) else sympy.Le
    if isinstance(condition.gts, sympy.Min):
        return sympy.Mul(*(Indicator(less(condition.lts, side)) for side in condition.gts.args))
    if isinstance(condition.lts, sympy.Max):
        return sympy.Mul(*(Indicator(less(side, condition.gts)) for side in condition.lts.args))
    if isinstance(condition.lts, sympy.Min) or isinstance(condition.gts, sympy.Max):
        return 1 - Indicator(~condition)
    return indicator


@rule(Expectation)
def random_limit(node: Expr, scope: Scope) -> Expr:
    """A sum with a random upper limit runs over all indices, each term counted only if the limit reaches it."""
    total = node.body
    if not isinstance(total, Total) or scope.is_random(total.low) or not scope.is_random(total.high):
        return None
    total = total.avoiding(scope.names() | names_in(total.high))
    limits = total.high.args if isinstance(total.high, sympy.Min) else (total.high,)
    random, fixed = sympy.sift(limits, scope.is_random, binary=True)
    reached = sympy.Mul(*(Indicator(limit >= total.index) for limit in random))
    return Total(mean(total.body * reached, scope), total.index, total.low, sympy.Min(*fixed))


@rule(Expectation)
def multiply_out(node: Expr, scope: Scope) -> Expr:
    """Multiply out."""
    for factor in factors_of(node.body):
        base, exponent = base_and_exponent(factor)
        if not (exponent.is_Integer and exponent > 0 and scope.is_random(base)) or base == node.body:
            continue
        rest = sympy.Mul(*(other for other in factors_of(node.body) if other != factor)) * base ** (exponent - 1)
        if isinstance(base, sympy.Add):
            return sympy.Add(*(mean(term * rest, scope) for term in terms_of(base)))
        if isinstance(base, Total):
            base = base.avoiding(scope.names() | {symbol.name for symbol in rest.atoms(sympy.Symbol)})
            return mean(base.with_body(base.body * rest), scope)
    return None


@rule(Expectation)
def larger_of_two(node: Expr, scope: Scope) -> Expr:
    """The larger of two values is their sum less the smaller."""
    if isinstance(node.body, sympy.Max) and len(node.body.args) == 2:
        return mean(sympy.Add(*node.body.args) - sympy.Min(*node.body.args), scope)
    return None
