"""From a claim to its verdict."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import sympy

from costrate.audit import prover, trials
from costrate.audit.claims import Claim, Counterexample, Criterion, Declared, Figures, Formula, Judgement, Verdict
from costrate.audit.criteria import reduction
from costrate.audit.optima import Optimiser, optima_in
from costrate.audit.points import LARGEST_COUNT, MOST_STATES, check_inputs, exactly, inputs_of, written
from costrate.audit.resolving import Resolver, scope_for
from costrate.audit.search import Failure, Outcome, Search
from costrate.audit.wording import apart, claim_text, declarations, inputs_text, listed, number_text
from costrate.errors import AccuracyError, DerivationError
from costrate.symbolic.deadline import deadline
from costrate.symbolic.derivation import Derivation
from costrate.symbolic.facts import Undecided
from costrate.symbolic.nodes import Expectation, Indicator
from costrate.symbolic.scope import Refusal
from costrate.symbolic.text import Style
from costrate.symbolic.tree import Expr, occurrences, substitute
from costrate.verify.arithmetic import Unavailable


class _Found(NamedTuple):
    verdict: Verdict
    evidence: str
    counterexample: Counterexample | None = None


class Judge:
    """Judges claims, each once, and keeps the optimisers of their models."""

    def __init__(self) -> None:
        self._judged: dict[Claim, Judgement] = {}
        self._optimisers: dict[int, Optimiser] = {}

    def __call__(self, claim: Claim) -> Judgement:
        if claim not in self._judged:
            try:
                with deadline("the search for a counterexample"):
                    found = self._found(claim)
            except (Unavailable, Refusal, AccuracyError, DerivationError) as obstacle:
                found = _Found("unknown", f"It cannot be worked out: {str(obstacle).rstrip('.')}.")
            self._judged[claim] = Judgement(claim.derivation.statement.name, claim.says, _formula(claim), *found)
        return self._judged[claim]

    def _found(self, claim: Claim) -> _Found:
        if isinstance(claim, Declared):
            return _declared(claim)
        if isinstance(claim, Figures):
            return self._figures(claim)
        if isinstance(claim, Criterion):
            return _criterion(claim)
        assert isinstance(claim, Formula)
        return _general(claim) if claim.at is None else self._pointwise(claim, claim.at)

    def _optimised(self, expression: Expr, derivation: Derivation, point: Mapping[str, Any]) -> Expr:
        """The expression with a number in place of each optimum."""
        if (optima := optima_in(expression)) and id(derivation) not in self._optimisers:
            self._optimisers[id(derivation)] = Optimiser(derivation)
        values = {node: self._optimisers[id(derivation)].value(node, point) for node in optima}
        return substitute(
            expression, {node: sympy.oo if x == float("inf") else sympy.Rational(x) for node, x in values.items()}
        )

    def _pointwise(self, claim: Formula, at: Mapping[str, Any]) -> _Found:
        statement, resolver = claim.derivation.statement, Resolver(claim.derivation)
        point, optimised = check_inputs(at, statement), bool(optima_in(claim.relation))
        relation = sympy.And(
            *(
                type(part)(
                    *(resolver.expanded(self._optimised(x, claim.derivation, point)) for x in part.args), evaluate=False
                )
                for part in sympy.And.make_args(claim.relation)
            )
        )
        outcome, inputs = _searched(relation, [resolver.expanded(each) for each in claim.given], resolver, at)
        inputs |= set(statement.parameters) if optimised else set()
        if outcome.failure is not None or not outcome.points:
            return _negative(outcome, inputs, claim.derivation)
        method = "by the module's optimiser" if optimised else _methods(outcome)
        others = f", for {outcome.points} values of its other symbols" if outcome.points > 1 else ""
        return _Found("checked", f"Holds {method} at {inputs_text(written(point, inputs, statement))}{others}.")

    def _figures(self, claim: Figures) -> _Found:
        statement, calculator = claim.derivation.statement, trials.Calculator(claim.derivation.statement)
        point, wrong, inputs = check_inputs(claim.at, statement), [], set[str]()
        for name, (expression, text) in claim.cells.items():
            resolver = Resolver(claim.derivation)
            value = resolver.expanded(self._optimised(expression, claim.derivation, point))
            value = resolver.derived(value, scope_for(statement, value, ()))
            if not all(calculator.holds(condition, point) for condition in resolver.conditions):
                raise Unavailable(f"{name} does not exist at these inputs")
            if missing := inputs_of(value, statement) - set(point) - set(statement.variables):
                raise Unavailable(f"no value is given for {listed(sorted(missing))}")
            inputs |= set(statement.parameters) if optima_in(expression) else inputs_of(value, statement)
            number, places = float(calculator.value(value, point).number), len(text.partition(".")[2])
            if not abs(number - Fraction(text)) <= 10.0**-places / 2 * (1 + 1e-9):
                wrong.append((name, number, text, f"{number:.{places + 2 if places else 0}f}"))
        at, total = written(point, inputs, statement), len(claim.cells)
        if not wrong:
            figures = f"All {total} figures agree" if total > 1 else "The figure agrees"
            return _Found("checked", f"{figures} to the last printed digit, at {inputs_text(at)}.")
        details = listed(f"{name} is {found}, printed as {text}" for name, _, text, found in wrong[:4])
        more = f" So do {len(wrong) - 4} more." if len(wrong) > 4 else ""
        evidence = f"{len(wrong)} of {total} figures {'differ' if len(wrong) > 1 else 'differs'}: {details}.{more}"
        _, number, text, found = wrong[0]
        return _Found(
            "refuted", f"{evidence} The inputs are {inputs_text(at)}.", Counterexample(at, float(found), float(text))
        )


def _formula(claim: Claim) -> str:
    if not isinstance(claim, Formula | Criterion):
        return ""
    main = claim_text(claim.relation if isinstance(claim, Formula) else claim.test, claim.derivation)
    hypotheses = [claim_text(each, claim.derivation) for each in claim.given]
    main = f"test = {main}" if isinstance(claim, Criterion) else main
    return f"{main}, given {'; '.join(hypotheses)}" if hypotheses else main


def _declared(claim: Declared) -> _Found:
    statement = claim.derivation.statement
    known = declarations(statement)
    if missing := [name for name in claim.names if name not in known]:
        return _Found("unknown", f"The script of {statement.name} declares nothing named {listed(missing)}.")
    return _Found("assumed", f"In the script of {statement.name} this is {listed(known[x] for x in claim.names)}.")


def _general(claim: Formula) -> _Found:
    if optima_in(sympy.Tuple(claim.relation, *claim.given)):
        raise Unavailable("an optimum is found at given inputs, so the claim needs `at`")
    resolver = Resolver(claim.derivation)
    relation = _sidewise(claim.relation, resolver)
    given, using = ([_sidewise(each, resolver) for each in group] for group in (claim.given, claim.using))
    if (proof := _attempt([relation], given, using, resolver)) is not None:
        return _Found("proved", f"For symbolic sizes, by {_proof_text(proof, claim, resolver)}.")
    outcome, inputs = _searched(relation, given, resolver, None)
    if outcome.failure is not None or not outcome.points:
        return _negative(outcome, inputs, claim.derivation)
    reach = f"up to {MOST_STATES} states and counts up to {LARGEST_COUNT}"
    return _Found("checked", f"Not proved. Holds {_methods(outcome)} at {outcome.points} small inputs, with {reach}.")


def _criterion(claim: Criterion) -> _Found:
    resolver = Resolver(claim.derivation)
    reduced = reduction(claim, resolver)
    given, using = ([_sidewise(each, resolver) for each in group] for group in (claim.given, claim.using))
    if (proof := _attempt(reduced.enough, given, using, resolver)) is not None:
        return _Found("proved", f"For symbolic sizes: {reduced.lemma}; by {_proof_text(proof, claim, resolver)}.")
    outcome, inputs = _searched(reduced.needed, [*given, *reduced.given], resolver, None)
    if outcome.failure is not None:
        return _negative(outcome, inputs, claim.derivation)
    return _Found("unknown", f"No counterexample was found, but it is not proved that {reduced.lemma}.")


def _sidewise(logic: Expr, resolver: Resolver) -> Expr:
    """Write out the named results, and keep SymPy from deciding the comparison."""
    if isinstance(logic, sympy.Rel):
        return type(logic)(*map(resolver.expanded, logic.args), evaluate=False)
    return logic.func(*(_sidewise(part, resolver) for part in logic.args))


def _attempt(goals: Sequence[Expr], given: list[Expr], using: list[Expr], resolver: Resolver) -> prover.Proof:
    """A proof counts only if some inputs meet the hypotheses, since anything follows from a contradiction."""
    try:
        with deadline("the proof", 30):
            proof = prover.every(prover.Prover(resolver).prove(goal, given, using) for goal in goals)
    except DerivationError:
        return None
    if proof is None or not (given or resolver.conditions):
        return proof
    statement, goal = resolver.derivation.statement, sympy.Tuple(*goals)
    hypotheses = [_derived(each, resolver, ()) for each in given]
    witnesses = Search(statement, goal, [*hypotheses, *resolver.conditions], None, False).points()
    return proof if next(witnesses, None) is not None else None


def _proof_text(proof: frozenset[str], claim: Formula | Criterion, resolver: Resolver) -> str:
    methods = [each for each in prover.METHODS if each in proof and (each != prover.ALGEBRA or len(proof) == 1)]
    text = listed(["the engine's rules", *methods])
    if conditions := [claim_text(each, claim.derivation) for each in resolver.conditions]:
        text += f", where {listed(sorted(set(conditions)))}"
    stated = claim.relation if isinstance(claim, Formula) else claim.test
    divides = any(each.base.is_Add and each.exp.is_negative for each in occurrences(stated, sympy.Pow))
    return f"{text}; it holds wherever no denominator is 0" if divides else text


def _derived(expression: Expr, resolver: Resolver, given: Sequence[Expr]) -> Expr:
    """Each side with no expectation in it, where the engine can do that."""
    if isinstance(expression, sympy.Rel):
        return type(expression)(*(_derived(side, resolver, given) for side in expression.args), evaluate=False)
    if isinstance(expression, sympy.And | sympy.Or):
        return expression.func(*(_derived(part, resolver, given) for part in expression.args))
    try:
        scope = scope_for(resolver.derivation.statement, expression, given)
        return resolver.derived(expression, scope) if expression.has(Expectation) else expression
    except (Refusal, Undecided):
        return expression


def _searched(
    relation: Expr, given: list[Expr], resolver: Resolver, at: Mapping[str, Any] | None
) -> tuple[Outcome, set[str]]:
    """What the engine cannot derive is enumerated if that can be done, and otherwise simulated."""
    statement = resolver.derivation.statement
    scope = scope_for(statement, relation, given)
    if any(map(scope.is_random, given)):
        raise Unavailable("a hypothesis is random")
    surely = (
        sympy.Eq(Expectation(Indicator(x)), 1) if scope.is_random(x) else x for x in sympy.And.make_args(relation)
    )
    relation, given = sympy.And(*surely), [_derived(each, resolver, ()) for each in given]
    times = [name for name, each in statement.parameters.items() if each.kind == "time"]
    discrete = at is not None and any(isinstance(exactly(at.get(name)), list) for name in times)
    derived = relation if discrete else _derived(relation, resolver, given)
    ways = [(derived, discrete)]
    if at is None and derived.has(Expectation) and not statement.streams:
        ways.insert(0, (relation, True))
    for each, by_histories in ways:
        search = Search(statement, each, [*given, *resolver.conditions], at, by_histories)
        if (outcome := search.outcome()).points:
            break
    return outcome, search.inputs


def _methods(outcome: Outcome) -> str:
    """The weakest method that was needed."""
    return max(outcome.methods, key=trials.METHODS.index)


def _negative(outcome: Outcome, inputs: set[str], derivation: Derivation) -> _Found:
    if (failure := outcome.failure) is None:
        return _Found("unknown", f"It is neither proved nor tried: {outcome.obstacle.rstrip('.')}.")
    at = written(failure.point, inputs, derivation.statement)
    left, right, words = _sides(failure)
    return _Found("refuted", f"{words}, at {inputs_text(at)}." if at else f"{words}.", Counterexample(at, left, right))


def _sides(failure: Failure) -> tuple[float, float, str]:
    method = max(failure.left.method, failure.right.method, key=trials.METHODS.index)
    left, right = apart(float(failure.left.number), float(failure.right.number), 3 if method == trials.SIMULATED else 6)
    if isinstance(failure.relation, sympy.Eq):
        words = f"The model gives {left} and the claim {right}"
    else:
        words = f"The claim needs {left} {Style.signs[failure.relation.rel_op]} {right}"
    if method == trials.SIMULATED:
        words += f" (simulated, to within {number_text(failure.left.error + failure.right.error, 1)})"
    return float(left.replace("∞", "inf")), float(right.replace("∞", "inf")), words
