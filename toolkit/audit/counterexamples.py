"""Looking for a counterexample to a formula."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice, product
from typing import Any

import sympy

from costrate.audit.hypotheses import over_states
from costrate.audit.points import Points, allows, check_inputs, inputs_of
from costrate.audit.trials import METHODS, SIMULATED, Calculator, Value, compared
from costrate.symbolic.kernels import AgeIntegral
from costrate.symbolic.nodes import Entry
from costrate.symbolic.statement import Statement
from costrate.symbolic.tree import Expr
from costrate.verify.arithmetic import Unavailable

_MOST_DRAWS = 1000
_POINTS, _ENUMERATED_POINTS, _SLOW_POINTS, _MOST_FAILURES = 30, 15, 3, 20


@dataclass(frozen=True)
class Failure:
    """A point at which one comparison is false."""

    point: Mapping[str, Any]
    relation: Expr
    left: Value
    right: Value


@dataclass
class Outcome:
    """At how many points the claim held, and by which methods; or where it failed; or what stood in the way."""

    points: int = 0
    methods: set[str] = field(default_factory=set)
    failure: Failure | None = None
    obstacle: str = "no small inputs meet its hypotheses"

    @property
    def weakest_method(self) -> str:
        return max(self.methods, key=METHODS.index)


class Search:
    """Tries a relation, in which the named results are written out, at points that meet the hypotheses."""

    def __init__(
        self, statement: Statement, relation: Expr, given: Sequence[Expr], at: Mapping[str, Any] | None, discrete: bool
    ) -> None:
        self._statement, self._relation, self._at, self._discrete = statement, relation, at, discrete
        self._given = [(each, over_states(each)) for each in given]
        self._calculator = Calculator(statement)
        free = sympy.Tuple(relation, *given).free_symbols - set(statement.variables.values())
        self._symbols = sorted(free - {index for _, indices in self._given for index in indices}, key=str)
        self.inputs = inputs_of(sympy.Tuple(relation, *given), statement)

    def outcome(self) -> Outcome:
        outcome, failures = Outcome(), 0
        if self._at is not None:
            outcome.obstacle = "the given inputs do not meet its hypotheses, or the model's conditions"
        for point in self.points():
            try:
                outcome.failure = self._tried(point, outcome.methods)
            except Unavailable as obstacle:
                outcome.obstacle, failures = str(obstacle), failures + 1
                if failures > _MOST_FAILURES + 3 * outcome.points:
                    break
                continue
            outcome.points += 1
            slow = SIMULATED in outcome.methods or self._relation.has(AgeIntegral)
            enough = _SLOW_POINTS if slow else _ENUMERATED_POINTS if self._discrete else _POINTS
            if outcome.failure is not None or outcome.points >= enough:
                break
        return outcome

    def points(self) -> Iterator[dict[str, Any]]:
        """Those that meet the hypotheses, with none twice."""
        fixed: dict[str, Any] = {}
        if self._at is not None:
            fixed = check_inputs(self._at, self._statement)
            if self._discrete:
                times = [name for name, each in self._statement.parameters.items() if each.kind == "time"]
                fixed |= {name: 1 for name in times if name not in self._at and name not in self.inputs}
        varies = self._at is None or any(symbol.name not in fixed for symbol in self._symbols)
        seen = set()
        for drawn in islice(Points(self._statement, self._symbols, self._discrete), _MOST_DRAWS if varies else 1):
            point = drawn | fixed
            try:
                if self._at is None and not self._made_equal(point):
                    continue
                key = repr([value for name, value in point.items() if name in self.inputs])
                if key in seen:
                    continue
                seen.add(key)
                if all(self._meets(*each, point) for each in self._given):
                    yield point
            except Unavailable:
                continue

    def _tried(self, point: Mapping[str, Any], methods: set[str]) -> Failure | None:
        for part in sympy.And.make_args(self._relation):
            left, right = (self._calculator.value(side, point) for side in part.args)
            if not compared(type(part), left, right):
                return Failure(point, part, left, right)
            methods |= {left.method, right.method}
        return None

    def _states(self, indices: Mapping[Expr, str], point: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
        sizes = [len(point[self._statement.vector(symbol).name]) for symbol in indices.values()]
        for states in product(*(range(1, size + 1) for size in sizes)):
            yield {**point, **dict(zip((index.name for index in indices), states, strict=True))}

    def _meets(self, hypothesis: Expr, indices: Mapping[Expr, str], point: Mapping[str, Any]) -> bool:
        return all(self._calculator.holds(hypothesis, each) for each in self._states(indices, point))

    def _made_equal(self, point: dict[str, Any]) -> bool:
        """Give an input the value that an equation asks for, which chance seldom would. False if it cannot have it."""
        statement = self._statement
        names = {
            statement.variables[name]: name for name, each in statement.parameters.items() if each.kind == "number"
        }
        for hypothesis, indices in self._given:
            if not isinstance(hypothesis, sympy.Eq):
                continue
            left = hypothesis.lhs
            is_entry = isinstance(left, Entry) and statement.vector(left.symbol).kind == "vector"
            if not is_entry and left not in names:
                continue
            parameter = statement.vector(left.symbol) if is_entry else statement.parameters[names[left]]
            for each in self._states(indices, point):
                value = self._calculator.value(hypothesis.rhs, each)
                if value.error or not allows(parameter.domain, value.number):
                    return False
                if not is_entry:
                    point[parameter.name] = value.number
                elif 1 <= (state := self._calculator.value(left.indices[0], each).number) <= len(point[parameter.name]):
                    point[parameter.name][int(state) - 1] = value.number
        return True
