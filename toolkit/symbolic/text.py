"""Formulas as a person would write them.

`Writer` decides what every notation shares: the order of terms, fractions and brackets. A `Style` spells the pieces.
"""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from enum import IntEnum
from functools import lru_cache, reduce
from typing import NamedTuple

import sympy

from costrate.errors import DerivationError
from costrate.symbolic import kernels
from costrate.symbolic.nodes import (
    Amount,
    Call,
    Draw,
    Either,
    Entry,
    EventTotal,
    FirstEvent,
    Indicator,
    Ranged,
    Ranked,
    Term,
    Total,
)
from costrate.symbolic.tree import Expr, age_symbol, factors_of, index_symbol, occurrences, substitute, unused_like

_LOWER = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi"
_UPPER = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
LETTERS = dict(
    zip(f"{_LOWER} omega {_UPPER} infty ell".split(), "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ∞ℓ", strict=True),
)
_ACCENTS = {"": "", "bar": "\u0304", "hat": "\u0302", "tilde": "\u0303"}
_SYMBOL = re.compile(r"([A-Za-z]+)([0-9]*)(?:_([A-Za-z0-9]+))?('*)")
_ACCENTED = re.compile(rf"([A-Za-z]|{'|'.join(LETTERS)})(bar|hat|tilde)")
_RANDOM = (Draw, Term, FirstEvent)
_LARGE = (
    *(Ranged, EventTotal, kernels.StateSum, kernels.CountPower, kernels.MultinomialSum, kernels.PoissonMean),
    *(kernels.Moment, kernels.PartialMoment, kernels.CappedMean, kernels.LawMean, kernels.AgeIntegral),
    *(kernels.SumCappedMean, kernels.GeometricSum, Either),
)


def formula_text(expression: Expr) -> str:
    """One readable line of plain text for any expression of the model language or of a result."""
    return Writer(Style()).text(sympy.sympify(expression, strict=True))


class Binding(IntEnum):
    """How firmly something written holds together. What is `OPEN` ends in a sum or product sign's reach."""

    LOGIC, RELATION, SUM, OPEN, QUOTIENT, PRODUCT, POWER, ATOM = range(8)


class Written(NamedTuple):
    text: str
    binding: Binding = Binding.ATOM


class Style:
    """The spelling of plain text."""

    stacks = False
    signs = {  # noqa: RUF012
        "<": "<",
        "<=": "≤",
        ">": ">",
        ">=": "≥",
        "==": "=",
        "!=": "≠",
        "to": "→",
        "dots": "…",
        "times": "·",
        "E": "E",
        "P": "P",
        "1": "1",
        "d": "d",
        "in": "∈",
        "again": "×",
        "transposed": "ᵀ",
        "accrued": "accrued",
    }

    def letter(self, name: str, accent: str = "") -> str:
        return unicodedata.normalize("NFC", LETTERS.get(name, name) + _ACCENTS[accent])

    def word(self, word: str) -> str:
        return word

    def operator(self, name: str) -> str:
        return name

    def prefixed(self, operator: str, operand: str) -> str:
        return operator + operand

    def times(self, left: str, right: str) -> str:
        return f"{left} {right}"

    def joiner(self, word: str) -> str:
        return f" {word} "

    def below(self, base: str, index: str) -> str:
        return f"{base}_{index}" if index.isalnum() or len(index) == 1 else f"{base}_{{{self._tight(index)}}}"

    def above(self, base: str, exponent: str) -> str:
        simple = re.fullmatch(r"\w+|.", exponent)
        return f"{base}^{exponent}" if simple else f"{base}^({self._tight(exponent)})"

    def bracket(self, inside: str, pair: str = "()") -> str:
        return pair[0] + inside + pair[1]

    def group(self, inside: str) -> str:
        return self.bracket(inside)

    def fraction(self, top: str, bottom: str) -> str | None:
        """The stacked fraction, or None if it must be written with a slash."""
        return None

    def slash(self, top: str, bottom: str) -> str:
        return f"{top} / {bottom}" if " " in top + bottom else f"{top}/{bottom}"

    def big(self, kind: str, index: str, low: str = "", high: str = "") -> str:
        """The sign of a sum, prod or int. With no bounds, `index` says the whole range."""
        span = f"{index}{'=' * bool(index)}{self._tight(low)}..{self._tight(high)}" if high else index
        return f"{'integral' if kind == 'int' else kind}({span})"

    def choose(self, top: str, bottom: str) -> str:
        return f"choose({top}; {bottom})"

    def root(self, inside: str) -> str:
        return f"sqrt({inside})"

    def cases(self, rows: Sequence[tuple[str, str]], otherwise: str) -> str:
        return f"({', '.join(f'{value} if {when}' for value, when in rows)}, else {otherwise})"

    @staticmethod
    def _tight(text: str) -> str:
        return re.sub(r" ([-+]) |(?<=,) ", lambda found: found[1] or "", text)


class Writer:
    """Writes expressions in a style. `taken` are symbols that a new index must avoid.

    Terms that hold the symbols in `leading` come first, in that order. The failure rate r and its integral Λ carry
    their law as a subscript, unless that is `only_law`.
    """

    def __init__(
        self, style: Style, taken: Iterable[str] = (), leading: Sequence[str] = (), only_law: str = ""
    ) -> None:
        self.style, self.taken, self.leading, self.only_law = style, frozenset(taken), leading, only_law
        self._counts: dict[str, Expr] = {}
        self._around: list[Expr] = []
        self._flat = False

    def text(self, node: Expr) -> str:
        return self.write(node).text

    def write(self, node: Expr) -> Written:
        for kind in type(node).__mro__:
            method: Callable[[Expr], Written] | None = getattr(self, f"_{kind.__name__}", None)
            if method:
                self._around.append(node)
                try:
                    return method(node)
                finally:
                    self._around.pop()
        raise DerivationError(f"the model language has no {type(node).__name__}, as in {sympy.sstr(node)}")

    def flat(self, node: Expr) -> Written:
        """`node` with no stacked fraction, as in an exponent, inside a fraction or in running text."""
        before, self._flat = self._flat, True
        try:
            return self.write(node)
        finally:
            self._flat = before

    def symbol(self, name: str, *indices: str, accent: str = "") -> str:
        """A written symbol such as Fbar_p, with more subscripts after its own."""
        style, parts = self.style, _SYMBOL.fullmatch(name := name.lstrip("#"))
        letters, digits, own, primes = parts.groups() if parts else (name, "", None, "")
        if accented := _ACCENTED.fullmatch(letters):
            letters, accent = accented[1], "" if accented[2] == accent else accented[2]
        lower = [part for part in (digits, own and style.letter(own), *indices) if part]
        base = style.letter(letters, accent)
        return (style.below(base, ",".join(lower)) if lower else base) + primes

    def applied(self, name: str, *arguments: Expr) -> Written:
        written = self.write if any(map(_is_large, arguments)) else self.flat
        return Written(name + self.style.bracket(", ".join(written(each).text for each in arguments)))

    def fresh(self, like: Expr) -> Expr:
        """A bound variable that nothing in the formula being written is called."""
        around = {symbol.name for node in self._around for symbol in node.atoms(sympy.Symbol)}
        return unused_like(like, {*self.taken, *around, *(count.name for count in self._counts.values())})

    # Sums, products and powers

    def held(self, written: Written, least: Binding) -> str:
        return written.text if written.binding >= least else self.style.group(written.text)

    def signed(self, terms: Sequence[Expr]) -> Written:
        """The sum of these terms, in this order."""
        text = ""
        for term in terms:
            negative = _is_negated(term)
            body = self.write(-term if negative else term)
            sign = (" - " if negative else " + ") if text else "-" * negative
            text += sign + self.held(body, Binding.OPEN if negative else Binding.SUM)
        return Written(text, Binding.SUM)

    def product(self, factors: Sequence[Written]) -> Written:
        if len(factors) <= 1:
            return factors[0] if factors else Written("1")
        *front, last = factors
        texts = [*(self.held(each, Binding.PRODUCT) for each in front), self.held(last, Binding.OPEN)]
        times = self.style.signs["times"]
        texts[1:] = [f"{times} {text}" if re.match(r"\d(?!{)", text) else text for text in texts[1:]]
        ending = last.binding if last.binding in (Binding.OPEN, Binding.QUOTIENT) else Binding.PRODUCT
        return Written(reduce(self.style.times, texts), ending)

    def quotient(self, top: Written, bottom: Written) -> Written:
        stacked = None if self._flat else self.style.fraction(top.text, bottom.text)
        if stacked:
            return Written(stacked, Binding.PRODUCT)
        slashed = self.style.slash(self.held(top, Binding.PRODUCT), self.held(bottom, Binding.POWER))
        return Written(slashed, Binding.QUOTIENT)

    def power(self, base: Written, exponent: Expr) -> Written:
        if exponent == 1:
            return base
        return Written(self.style.above(self.held(base, Binding.ATOM), self.flat(exponent).text), Binding.POWER)

    def under(self, sign: str, *factors: Written) -> Written:
        """A sum or product sign, and what it reaches over."""
        return Written(f"{sign} {self.held(self.product(factors), Binding.OPEN)}", Binding.OPEN)

    def _Add(self, node: Expr) -> Written:
        def place(term: Expr) -> tuple[object, ...]:
            size = -term if _is_negated(term) else term
            names = {part.name for part in term.free_symbols} | {part.symbol for part in occurrences(term, Amount)}
            rank = next((rank for rank, name in enumerate(self.leading) if name in names), len(self.leading))
            return bool(term.is_Number), _is_negated(term), rank, _is_large(size), _sort_text(size)

        terms = sorted(node.args, key=place)
        leader = next((term for term in terms if not _is_negated(term)), terms[0])
        terms.remove(leader)
        return self.signed([leader, *terms])

    def _Mul(self, node: Expr) -> Written:
        if _is_negated(node):
            return self.signed([node])
        top, bottom = _split(node)
        if not bottom:
            return self.product([self.write(factor) for factor in top])
        after = [factor for factor in top if _is_large(factor) and not self._flat]
        sides = [factor for factor in top if factor not in after], bottom
        fraction = self.quotient(*(self.product([self.flat(factor) for factor in side]) for side in sides))
        return self.product([fraction, *map(self.write, after)])

    def _Pow(self, node: Expr) -> Written:
        if _looks_negative(node.exp):
            return self._Mul(node)
        if node.exp == sympy.S.Half:
            return Written(self.style.root(self.text(node.base)), Binding.POWER)
        return self.power(self.write(node.base), node.exp)

    # Numbers, names, functions and comparisons

    def _Rational(self, node: Expr) -> Written:
        if node < 0:
            return self.signed([node])
        if node.q == 1 or _is_decimal(node):
            return Written(str(node.p) if node.q == 1 else repr(float(node)))
        return self.quotient(Written(str(node.p)), Written(str(node.q)))

    def _Number(self, node: Expr) -> Written:
        if _is_negated(node):
            return self.signed([node])
        if node.is_Float:
            return self.write(sympy.Rational(repr(float(node))))
        return Written(self.symbol("infty") if node == sympy.oo else self.style.word("undefined"))

    def _ComplexInfinity(self, node: Expr) -> Written:
        return Written("1/0", Binding.QUOTIENT)

    def _NumberSymbol(self, node: Expr) -> Written:
        return Written(self.symbol("e" if node == sympy.E else str(node)))

    def _Symbol(self, node: Expr) -> Written:
        return Written(self.symbol(node.name))

    _Str = _Symbol

    def _Tuple(self, node: Expr) -> Written:
        return self.applied("", *node)

    def _Lambda(self, node: Expr) -> Written:
        return Written(f"{self.text(node.signature)} {self.style.signs['to']} {self.text(node.expr)}", Binding.LOGIC)

    def _Function(self, node: Expr) -> Written:
        return Written(self.style.operator(type(node).__name__) + self._arguments(node.args))

    def _MinMaxBase(self, node: Expr) -> Written:
        ordered = sorted(node.args, key=lambda arg: (not arg.has(*_RANDOM), bool(arg.is_Number), _sort_text(arg)))
        return Written(self.style.operator(type(node).__name__.lower()) + self._arguments(ordered))

    def _arguments(self, arguments: Iterable[Expr]) -> str:
        return self.style.bracket(", ".join(map(self.text, arguments)))

    def _Abs(self, node: Expr) -> Written:
        return Written(self.style.bracket(self.text(node.args[0]), "||"))

    def _binomial(self, node: Expr) -> Written:
        return Written(self.style.choose(*(self.flat(arg).text for arg in node.args)))

    def _factorial(self, node: Expr) -> Written:
        return Written(self.held(self.write(node.args[0]), Binding.ATOM) + "!", Binding.POWER)

    def _Relational(self, node: Expr) -> Written:
        if node.lhs.is_Number or (node.rhs.has(*_RANDOM) and not node.lhs.has(*_RANDOM)):
            node = node.reversed
        return Written(f"{self.text(node.lhs)} {self.style.signs[node.rel_op]} {self.text(node.rhs)}", Binding.RELATION)

    def _And(self, node: Expr) -> Written:
        parts = sorted(self.held(self.write(arg), Binding.RELATION) for arg in node.args)
        return Written(self.style.joiner(type(node).__name__.lower()).join(parts), Binding.LOGIC)

    _Or = _And

    def _Not(self, node: Expr) -> Written:
        return self.applied(self.style.word("not"), *node.args)

    def _BooleanAtom(self, node: Expr) -> Written:
        return Written(self.style.word("always" if node else "never"))

    # The nodes of a statement

    def _Indexed(self, node: Expr) -> Written:
        first = ("1",) if isinstance(node, FirstEvent) else ()
        return Written(self.symbol(node.symbol, *(self.flat(index).text for index in node.indices), *first))

    def _Call(self, node: Expr) -> Written:
        return self.applied(self.symbol(node.symbol), *node.indices)

    def _Amount(self, node: Expr) -> Written:
        return self.write(node.value)

    def _Expectation(self, node: Expr) -> Written:
        if all(isinstance(factor, Indicator) for factor in factors_of(node.body)):
            events = sorted(self.text(factor.condition) for factor in factors_of(node.body))
            return Written(self.style.signs["P"] + self.style.bracket(", ".join(events)))
        return Written(self.style.signs["E"] + self.style.bracket(self.text(node.body), "[]"))

    def _Indicator(self, node: Expr) -> Written:
        return Written(self.style.signs["1"] + self.style.bracket(self.text(node.condition), "{}"))

    def _Either(self, node: Expr) -> Written:
        rows, kind = [], type(node)
        while isinstance(node, kind):
            rows.append((self.flat(node.yes).text, self.flat(node.condition).text))
            node = node.no
        return Written(self.style.cases(rows, self.flat(node).text), Binding.POWER)

    def _large_sign(self, kind: str, index: Expr | None, low: Expr, high: Expr) -> str:
        bounds = (self.flat(sympy.sympify(bound)).text for bound in (low, high))
        return self.style.big(kind, "" if index is None else self.text(index), *bounds)

    def _Ranged(self, node: Expr) -> Written:
        kind = "sum" if isinstance(node, Total) else "prod"
        return self.under(self._large_sign(kind, node.index, node.low, node.high), self.write(node.body))

    def _Ranked(self, node: Expr) -> Written:
        place = f"{self.flat(node.rank).text}:{self.flat(node.size).text}"
        if isinstance(node.body, Draw | Term) and node.body.indices == (node.index,):
            return Written(self.symbol(node.body.symbol, place))
        return Written(self.style.below(self.style.bracket(self.text(node.body)), place))

    def _EventTotal(self, node: Expr) -> Written:
        node = node.avoiding(symbol.name for symbol in node.until.atoms(sympy.Symbol))
        age = Term(node.stream, node.unit, node.number)
        span = f"{self.text(node.number)}: {self.text(age)} < {self.flat(node.until).text}"
        return self.under(self.style.big("sum", span), self.write(substitute(node.body, {node.age: age})))

    def _Use(self, node: Expr) -> Written:
        arguments = [self.text(each) for each in node.arguments]
        arguments += [f"{self.text(old)} {self.style.signs['to']} {self.text(new)}" for old, new in node.changes]
        return Written(self.style.word(node.result) + (self.style.bracket(", ".join(arguments)) if arguments else ""))

    # The nodes of a result

    def _Cdf(self, node: Expr) -> Written:
        return self.applied(self.symbol(node.law), node.point)

    def _Survival(self, node: Expr) -> Written:
        return self.applied(self.symbol(node.law, accent="bar"), node.point)

    def _Density(self, node: Expr) -> Written:
        return self.applied(self.symbol(node.law + "'"), node.point)

    def _UpperQuantile(self, node: Expr) -> Written:
        return self.applied(self.power(Written(self.symbol(node.law)), -sympy.S.One).text, 1 - node.point)

    def _Hazard(self, node: Expr, letter: str = "r") -> Written:
        return self.applied(self.symbol(letter, "" if node.law == self.only_law else self.symbol(node.law)), node.point)

    def _CumulativeHazard(self, node: Expr) -> Written:
        return self._Hazard(node, "Lambda")

    def _integral(self, body: Expr, high: Expr, measure: Expr) -> Written:
        integrand = "" if body == 1 else self.held(self.write(body), Binding.OPEN) + " "
        differential = self.style.signs["d"] + self.text(measure)
        return Written(f"{self._large_sign('int', None, 0, high)} {integrand}{differential}", Binding.OPEN)

    def _Moment(self, node: Expr) -> Written:
        age = self.fresh(age_symbol("y"))
        return self._integral(age**node.order, getattr(node, "point", sympy.oo), kernels.Cdf(node.law, age))

    _PartialMoment = _Moment

    def _CappedMean(self, node: Expr) -> Written:
        age = self.fresh(age_symbol("y"))
        return self._integral(kernels.Survival(node.law, age / node.scale), node.point, age)

    def _LawMean(self, node: Expr) -> Written:
        return self._integral(node.body, sympy.oo, Call(node.law, node.index))

    def _AgeIntegral(self, node: Expr) -> Written:
        return self._integral(node.body, node.high, node.index)

    def _PoissonMean(self, node: Expr) -> Written:
        top = [self.power(self.flat(node.mean), node.index), self.power(Written("e"), -node.mean)]
        chance = self.quotient(self.product(top), self.write(sympy.factorial(node.index)))
        return self.under(self._large_sign("sum", node.index, 0, sympy.oo), chance, self.write(node.body))

    def _IncompleteBeta(self, node: Expr) -> Written:
        return self.applied(self.symbol("I", self.flat(node.x).text), node.a, node.b)

    def _BetaDensity(self, node: Expr) -> Written:
        return self.applied(self.symbol("I'", self.flat(node.x).text), node.a, node.b)

    def _GeometricSum(self, node: Expr) -> Written:
        if node.degree != 0:
            index = self.fresh(index_symbol("j"))
            factors = self.write(index**node.degree), self.power(self.flat(node.ratio), index)
            return self.under(self._large_sign("sum", index, 0, node.length - 1), *factors)
        ratio = self.flat(node.ratio)
        ends = self.power(ratio, node.length), ratio
        return self.quotient(*(Written(f"1 - {self.held(end, Binding.OPEN)}", Binding.SUM) for end in ends))

    def _NegativeBinomial(self, node: Expr) -> Written:
        ways = self.write(sympy.binomial(node.value + node.draws - 1, node.value, evaluate=False))
        stops = self.power(self.write(1 - node.chance), node.draws)
        return self.product([ways, stops, self.power(self.write(node.chance), node.value)])

    def _PerState(self, node: Expr) -> Written:
        return self.flat(node.body)

    def _StateSum(self, node: Expr) -> Written:
        vector = node.vector
        return self.under(self._large_sign("sum", vector.index, 1, vector.size), self.write(vector.body))

    def _counted(self, vector: Expr, family: str) -> Written:
        count = self._counts[family] if family in self._counts else self.fresh(index_symbol("j"))
        exponent = Entry(count.name, vector.index)
        sign = self._large_sign("prod", vector.index, 1, vector.size)
        return self.under(sign, self.power(self.write(vector.body), exponent))

    def _CountPower(self, node: Expr) -> Written:
        return self._counted(node.vector, node.family)

    def _MultinomialSum(self, node: Expr) -> Written:
        before, count = self._counts, self.fresh(index_symbol("j"))
        self._counts = {**before, node.family: count}
        powers = (each.vector for each in occurrences(node.body, kernels.CountPower) if each.family == node.family)
        states = next(powers, kernels.PerState(1, self.fresh(index_symbol("i")), node.size))
        chances = states.with_body(Entry(node.probabilities, states.index))
        first, last = (self.text(Entry(count.name, state)) for state in (1, node.size))
        dots, trials = self.style.signs["dots"], self.flat(node.trials).text
        ways = Written(self.style.choose(trials, f"{first}, {dots}, {last}"))
        factors = ways, self._counted(chances, node.family), self.write(node.body)
        self._counts = before
        return self.under(self.style.big("sum", f"{first} + {dots} + {last} = {trials}"), *factors)

    def _ChainMean(self, node: Expr) -> Written:
        first, matrix = (
            getattr(getattr(each, "body", each), "symbol", each) for each in (node.first, node.transitions)
        )
        factors = [Written(self.symbol(first) + self.style.signs["transposed"])]
        for weights, length in node.stretches:
            scales = [] if weights.body == 1 else [self.applied(self.style.operator("diag"), weights)]
            factors.append(self.power(self.product([*scales, Written(self.symbol(matrix))]), length))
        return Written(" ".join([self.product(factors).text, self.style.signs["1"]]), Binding.PRODUCT)

    def sum_law(self, sums: Expr, terms: Expr, accent: str = "") -> str:
        """The name of the distribution function of a partial sum."""
        index = self.flat(terms).text
        if sums.letter:
            return self.symbol(sums.letter, index, accent=accent)
        return self.symbol("F", self.symbol(sums.sequence or "Sigma", index), accent=accent)

    def _SumLaw(self, node: Expr) -> Written:
        return Written(self.sum_law(node, index_symbol("n")))

    def _SumCdf(self, node: Expr) -> Written:
        return self.applied(self.sum_law(node.sums, node.terms), node.point)

    def _SumCappedMean(self, node: Expr) -> Written:
        age = self.fresh(age_symbol("y"))
        survival = self.applied(self.sum_law(node.sums, node.terms, "bar"), age).text
        differential = " " + self.style.signs["d"] + self.text(age)
        return Written(f"{self._large_sign('int', None, 0, node.point)} {survival}{differential}", Binding.OPEN)

    def _SumAccrued(self, node: Expr) -> Written:
        name = self.style.below(self.style.signs["accrued"], self.flat(node.terms).text)
        return Written(name + self.style.bracket(f"{self.flat(node.point).text}; {self.text(node.weights)}"))


def _is_negated(term: Expr) -> bool:
    return bool(term.as_coeff_Mul()[0].is_extended_negative)


def _looks_negative(exponent: Expr) -> bool:
    """Whether a power belongs under the fraction bar, as with the exponents -2, -n and 1 - n."""
    terms = sympy.Add.make_args(exponent)
    return all(_is_negated(term) for term in [term for term in terms if not term.is_Number] or terms)


def _is_decimal(number: Expr) -> bool:
    """Whether a fraction is better read as the decimal that a script would have spelled."""
    return bool(number.q > 4 and 10**12 % number.q == 0 and 1e-4 <= abs(number) < 1e3)


def _is_large(node: Expr) -> bool:
    """Whether `node` is written with a sum, product or integral sign, or as a fraction of its own."""
    return bool(node.has(*_LARGE))


@lru_cache(maxsize=4096)
def _plain(node: Expr) -> Written:
    """Cached, since sorting would otherwise write a nested formula exponentially often."""
    return Writer(Style()).write(node)


def _sort_text(node: Expr) -> str:
    return _plain(node).text.lstrip("(0123456789. ").swapcase()


def _split(product: Expr) -> tuple[list[Expr], list[Expr]]:
    """The factors above and below the fraction bar, each in reading order."""
    top, bottom = [], []
    for factor in factors_of(product):
        if factor.is_Rational and not _is_decimal(factor):
            top += [sympy.Integer(factor.p)] * (factor.p != 1)
            bottom += [sympy.Integer(factor.q)] * (factor.q != 1)
        elif factor.is_Pow and _looks_negative(factor.exp):
            bottom.append(factor.base if factor.exp == -1 else sympy.Pow(factor.base, -factor.exp, evaluate=False))
        else:
            top.append(factor)
    return sorted(top, key=_factor_place), sorted(bottom, key=_factor_place)


def _factor_place(factor: Expr) -> tuple[object, ...]:
    base = factor.base if factor.is_Pow and factor.exp.is_Number else factor
    if isinstance(base, Entry) and base.indices[0].is_Number:
        base = sympy.Symbol(base.symbol)
    order = (sympy.Number, sympy.binomial, sympy.Symbol, Entry, Call, sympy.Add, sympy.Pow, (*_RANDOM, Ranked, Amount))
    kind = next((place for place, kinds in enumerate(order) if isinstance(base, kinds)), len(order))
    text = _plain(factor).text
    if base.is_Add and base.has(*_RANDOM):
        kind = len(order)
    elif base.is_Add and all(term.is_Symbol or (-term).is_Symbol for term in base.args) and text[0] in "cC":
        kind = order.index(sympy.Symbol)
    # As in print: a cost, then small Latin letters, Greek ones, and capitals.
    letter = text[0] not in "cC", text[0].isupper(), not text[0].isascii()
    is_open = _plain(factor).binding == Binding.OPEN
    return is_open, _is_large(factor), isinstance(factor, Indicator), kind, text[0] == "(", letter, text
