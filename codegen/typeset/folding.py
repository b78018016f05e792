"""Shortens formulas as an author would: by the names of earlier results, and by symbols for bulky parts."""

from collections.abc import Iterable
from dataclasses import dataclass

import sympy

from costrate.codegen.typeset.matching import arguments_of
from costrate.symbolic.derivation import Result
from costrate.symbolic.kernels import AgeIntegral, CappedMean, GeometricSum, PartialMoment, PoissonMean
from costrate.symbolic.nodes import Call
from costrate.symbolic.tree import Expr, canonical, factors_of, occurrences, rebuild

_RATIO, _MOMENT, _COUNT = "ratio of a geometric progression", "a mean over the shorter times", "mean of a Poisson count"
_LETTERS = {_RATIO: ("rho", "gamma", "omega"), _MOMENT: ("kappa", "chi", "zeta"), _COUNT: ("Q", "Omega", "Theta")}


@dataclass(frozen=True)
class Abbreviation:
    name: Expr
    value: Expr
    meaning: str


class Folder:
    """`scalars` are the model's own symbols, and no abbreviation is written as anything in `taken`."""

    def __init__(self, scalars: Iterable[str], taken: Iterable[str], formulas: Iterable[Expr]) -> None:
        self.made: dict[Expr, Abbreviation] = {}
        self._scalars, self._letters = set(scalars), {symbol.split("_")[0] for symbol in taken}
        self._functions: list[Result] = []
        sums = (each for formula in formulas for each in occurrences(formula, GeometricSum))
        self._ratios = {each.ratio for each in sums if self._is_bulky_ratio(each.ratio)}

    def learn(self, result: Result) -> None:
        """From now on, write a result that has a symbol and arguments by its name."""
        if result.symbol and result.arguments and result.value.has(AgeIntegral):
            self._functions.append(result)

    def tried(self, node: Expr) -> Expr:
        """`node` folded, for a formula that may not be shown: no abbreviation is kept."""
        made = dict(self.made)
        folded, self.made = self.fold(node), made
        return folded

    def fold(self, node: Expr, but: Result | None = None) -> Expr:
        for result in reversed(self._functions):
            if result is not but and (values := arguments_of(node, result.value, result.arguments)) is not None:
                return Call(result.symbol, *values)
        if node in self._ratios:
            return self._named(node, _RATIO)
        if isinstance(node, GeometricSum) and self._is_bulky_ratio(node.ratio):
            return GeometricSum(self._named(node.ratio, _RATIO), node.length, node.degree)
        if isinstance(node, PartialMoment | CappedMean) and not node.point.is_Atom and self._is_constant(node):
            return self._named(node, _MOMENT)
        if isinstance(node, PoissonMean) and node.mean.has(AgeIntegral):
            return PoissonMean(self.fold(node.body), node.index, self._named(node.mean, _COUNT))
        return rebuild(self._gathered(node) if node.is_Mul else node, self.fold)

    def _is_constant(self, node: Expr) -> bool:
        return all(symbol.name in self._scalars for symbol in node.free_symbols)

    def _is_bulky_ratio(self, ratio: Expr) -> bool:
        return bool(sympy.count_ops(ratio) > 2 and self._is_constant(ratio))

    def _named(self, value: Expr, meaning: str) -> Expr:
        for made in self.made.values():
            arguments = made.name.indices if isinstance(made.name, Call) else ()
            if (values := arguments_of(value, made.value, arguments)) is not None:
                return Call(made.name.symbol, *values) if values else made.name
        letter = next((each for each in _LETTERS[meaning] if each not in self._letters), "aux" + meaning[0])
        symbol = f"{letter}_{1 + sum(made.meaning == meaning for made in self.made.values())}"
        free = sorted((each for each in value.free_symbols if each.name not in self._scalars), key=str)
        # The age that ends an integral is an argument, even where it is a decision.
        free = free or [each.high for each in occurrences(value, AgeIntegral) if each.high.is_Symbol][:1]
        name = Call(symbol, *free) if free else sympy.Symbol(symbol, real=True)
        self.made[canonical(value)] = Abbreviation(name, value, meaning)
        return name

    def _gathered(self, product: Expr) -> Expr:
        """The product, with powers such as a^n b^(n-1) written as a power of a ratio that has a name."""
        powers = [(factor, *factor.exp.as_coeff_Add()) for factor in factors_of(product) if factor.is_Pow]
        for _, _, index in powers:
            alike = [
                (factor, shift, rest / index) for factor, shift, rest in powers if index and rest in (index, -index)
            ]
            ratio = sympy.Mul(*(factor.base**sign for factor, _, sign in alike))
            if ratio in self._ratios:
                others = sympy.Mul(*(each for each in factors_of(product) if all(each != found[0] for found in alike)))
                left = others * sympy.Mul(*(factor.base**shift for factor, shift, _ in alike))
                shifts = sorted({shift * sign for _, shift, sign in alike})
                best = min(shifts, key=lambda shift: sympy.count_ops(left / ratio**shift))
                return left / ratio**best * self._named(ratio, _RATIO) ** (index + best)
        return product
