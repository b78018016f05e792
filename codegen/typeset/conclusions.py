"""What follows from the steps: the rate with its named parts and conditions, its optimum, limit and special cases."""

from collections.abc import Iterator, Mapping

import sympy

from costrate.codegen.typeset.blocks import Block, Equation, Heading, Items, Math, Paragraph, Ref, Span, listed, say
from costrate.codegen.typeset.notation import parameter_symbol
from costrate.codegen.typeset.pen import LINE, Pen
from costrate.symbolic.derivation import Derivation, Limit, Margin, Result, unfold
from costrate.symbolic.kernels import GeometricSum, PoissonMean
from costrate.symbolic.nodes import Call
from costrate.symbolic.statement import SpecialCase
from costrate.symbolic.tree import Expr, names_in

_LONGEST_MARGIN = 5 * LINE
_STACKED = (GeometricSum, PoissonMean)  # fractions of their own, which read badly inside another


def rate(pen: Pen) -> Iterator[Block]:
    derivation, result = pen.derivation, pen.derivation["rate"]
    yield Heading([f"The {pen.statement.goal.name.replace('_', ' ')} rate", *pen.coded("rate")])
    yield Paragraph([span for step in result.steps for span in pen.prose(step.sentence)])
    yield from pen.display(*rate_equations(pen, derivation, {}, "rate"))
    yield from names_used(pen, result.value)
    if len(derivation.parts) > 1:
        parts = [
            [*pen.prose(name), " (", *pen.inline(pen.folder.fold(value)), ")"]
            for name, value in derivation.parts.items()
        ]
        yield say("The terms of ", *pen.inline(pen.objective), " are those for ", *listed(parts), ".")


def names_used(pen: Pen, value: Expr, but: Result | None = None) -> Iterator[Block]:
    if named := named_parts(pen, value, but):
        yield Paragraph([f"Its named part{'s are' if len(named) > 1 else ' is'}"], continues=True)
        yield from pen.display(*named)


def provisos(pen: Pen, result: Result) -> Iterator[Block]:
    if result.conditions:
        yield say("The result needs ", *listed([pen.requirement(each) for each in result.conditions]), ".")


def rate_equations(pen: Pen, derivation: Derivation, unfolded: Mapping[Expr, Expr], label: str = "") -> list[Equation]:
    """One fraction if that fits on a line, else its two sides by name."""
    name = pen.formula(pen.name_of(derivation["rate"]))
    top, bottom = (pen.folder.fold(unfold(result.value, unfolded)) for result in derivation.cycle)
    if max(pen.width(top), pen.width(bottom)) <= LINE - 3 and not (top + bottom).has(*_STACKED):
        pen.shown += [top, bottom]
        fraction = pen.writer.quotient(pen.writer.flat(top), pen.writer.flat(bottom))
        return [Equation(name, pen.formula(top) if bottom == 1 else fraction.text, label=label)]
    ratio = Equation(name, pen.formula(pen.objective / pen.length), label=label)
    return [ratio, pen.equation(pen.objective, top), pen.equation(pen.length, bottom)]


def named_parts(pen: Pen, value: Expr, but: Result | None = None) -> list[Equation]:
    """The definitions of all that has a name in `value`, and of all that has one in those."""
    pending, found = [pen.folder.fold(value, but)], dict[str, Equation]()
    results = [
        each for each in pen.derivation.results.values() if each.symbol and each.name in pen.statement.quantities
    ]
    for result in reversed(results):
        calls = {call.symbol for each in pending for call in each.atoms(Call)}
        if result.symbol in (calls if result.arguments else names_in(*pending)):
            pending.append(pen.folder.fold(result.value, but=result))
            found[result.name] = Equation(pen.formula(pen.name_of(result)), pen.formula(pending[-1]))
    constants = [result.name for result in results if not result.value.has(*_decisions(pen))]
    return [found[name] for name in sorted(reversed(found), key=lambda name: name in constants)]


def _decisions(pen: Pen) -> list[Expr]:
    return [pen.statement.variables[name] for name in pen.statement.decisions]


def conditions(pen: Pen) -> Iterator[Block]:
    results = pen.derivation.results
    needed = (
        results["rate"].conditions if "rate" in results else [c for each in results.values() for c in each.conditions]
    )
    what = "The rate holds" if "rate" in results else "The results hold"
    yield Heading(["Conditions"])
    if not needed:
        yield say(f"{what} for all inputs in the ranges of the table of notation; no other condition is needed.")
        return
    yield say(f"{what} for inputs in the ranges of the table of notation, provided that:")
    yield Items(
        [[say(*pen.requirement(each), ", so that ", *pen.prose(each.reason), ".")] for each in dict.fromkeys(needed)]
    )


def optimality(pen: Pen) -> Iterator[Block]:
    if pen.statement.decisions:
        yield Heading(["The optimality condition"])
    for name, decision in pen.statement.decisions.items():
        margin = pen.derivation.margins.get(name)
        yield from (_by_differences if decision.kind == "count" else _by_derivatives)(pen, name, margin)
        if margin and margin.monotone:
            yield Paragraph(pen.prose(margin.monotone))


def _by_differences(pen: Pen, name: str, margin: Margin | None) -> Iterator[Block]:
    count, delta = pen.symbol(name), pen.writer.symbol("Delta")
    top, bottom = pen.formula(pen.objective), pen.formula(pen.length)
    changes = tuple(pen.writer.style.prefixed(delta, side) for side in (top, bottom))
    yield say(
        "Let ",
        Math(delta),
        " be the change from ",
        count,
        " to ",
        Math(f"{count.formula} + 1"),
        ". The change in the rate has the sign of ",
        Math(f"{bottom} {changes[0]} - {top} {changes[1]}"),
        ". So a finite optimum in ",
        count,
        " satisfies",
    )
    holds, reverse = (pen.signs[sign] for sign in (("<=", ">=") if pen.statement.goal.maximise else (">=", "<=")))
    yield from pen.display(Equation(f"{bottom} {changes[0]} {holds} {top} {changes[1]}", "", ",", f"optimum:{name}"))
    before = ["and, unless it is 1, the same with ", Math(reverse), " at ", Math(f"{count.formula} - 1"), "."]
    yield from _margins(pen, before, changes, margin)


def _by_derivatives(pen: Pen, name: str, margin: Margin | None) -> Iterator[Block]:
    top, bottom = pen.formula(pen.objective), pen.formula(pen.length)
    changes = f"{top}'", f"{bottom}'"
    yield say(
        "Let a prime on ",
        Math(top),
        " or ",
        Math(bottom),
        " mark the derivative in ",
        pen.symbol(name),
        ". The derivative of the rate has the sign of ",
        Math(f"{bottom} {changes[0]} - {top} {changes[1]}"),
        ". So an optimum inside the range of ",
        pen.symbol(name),
        ", where the rate is smooth, satisfies",
    )
    yield from pen.display(Equation(f"{bottom} {changes[0]}", f"{top} {changes[1]}", label=f"optimum:{name}"))
    yield from _margins(pen, ["It must be compared with the ends of the range."], changes, margin)


def _margins(pen: Pen, lead: list[Span], names: tuple[str, ...], margin: Margin | None) -> Iterator[Block]:
    sides = [] if margin is None else [margin.objective, margin.length]
    if not sides or max(pen.width(pen.folder.tried(side)) for side in sides) > _LONGEST_MARGIN:
        cycle = [[Ref(result.name)] for result in pen.derivation.cycle]
        yield Paragraph(
            [
                *lead,
                " Here ",
                Math(names[0]),
                " and ",
                Math(names[1]),
                " follow from ",
                *listed(cycle),
                "; they have no short form.",
            ],
            True,
        )
        return
    yield Paragraph([*lead, " Here"], continues=True)
    yield from pen.display(
        *(Equation(name, pen.formula(pen.folder.fold(side))) for name, side in zip(names, sides, strict=True))
    )


def limit(pen: Pen) -> Iterator[Block]:
    if (found := pen.derivation.limit) is None:
        return
    count = pen.symbol(found.decision)
    yield Heading(["The limit as ", count, " grows"])
    yield from _limit_cases(pen, found) if found.cases else _limit_in_words(pen, found)


def _limit_cases(pen: Pen, found: Limit) -> Iterator[Block]:
    by_value: dict[Expr, list[Expr]] = {}
    for condition, value in found.cases:
        by_value.setdefault(pen.folder.fold(value), []).append(pen.folder.fold(condition))
    yield say(
        "The terms that grow fastest decide the limit of the rate. Provided that none of their coefficients is 0:"
    )
    items: list[list[Block]] = []
    for value, cases in by_value.items():
        when = (
            ["The"]
            if cases == [sympy.true]
            else ["If ", *listed([pen.inline(each) for each in cases], ", or if "), ", the"]
        )
        if pen.width(value) < LINE / 5 and not sympy.denom(value).free_symbols:
            items.append([say(*when, " limit is ", *pen.inline(value), ".")])
        else:
            items.append([say(*when, " limit is"), *pen.display(Equation(pen.formula(value), ""))])
    yield Items(items)


def _limit_in_words(pen: Pen, found: Limit) -> Iterator[Block]:
    ratios = dict.fromkeys(pen.folder.fold(term.ratio) for term in (*found.objective, *found.length))
    yield say(
        "Each term of ",
        *pen.inline(pen.objective),
        " and of ",
        *pen.inline(pen.length),
        " grows as a polynomial in ",
        pen.symbol(found.decision),
        " times a power of one of ",
        *listed([pen.inline(each) for each in ratios]),
        ". The limit of the rate is the quotient of the terms that grow fastest.",
    )


def special_cases(pen: Pen) -> Iterator[Block]:
    if cases := pen.derivation.special_cases:
        yield Heading(["Special cases"])
        yield say("Each is derived afresh from the assumptions, with its values put in.")
        yield Items([_special_case(pen, pen.statement.special_cases[name], each) for name, each in cases.items()])


def _special_case(pen: Pen, case: SpecialCase, derivation: Derivation) -> list[Block]:
    general = pen.derivation
    differing = {
        name: value
        for name, value in derivation.definitions.items()
        if general.definitions.get(name) != value or general.unfolded(name) != derivation.unfolded(name)
    }
    words = [*pen.sentence(case.meaning or case.name, ""), *pen.coded(case.name), ". With "]
    words += listed([_setting(pen, name, value) for name, value in case.values.items()])
    used = names_in(*case.values.values())
    new = [
        [*pen.inline(symbol), " is the ", *pen.prose(meaning)]
        for symbol, meaning in pen.statement.auxiliaries.items()
        if symbol.name in used
    ]
    words += [", where ", *listed(new), ","] if new else [","]
    if derivation.statement.objective is None:
        equations = [
            pen.equation(pen.name_of(each), unfold(each.value, differing)) for each in derivation.results.values()
        ]
        return [Paragraph(words), *pen.display(*equations)] if equations else [say(*words, " no named result changes.")]
    equations = rate_equations(pen, derivation, differing, f"case:{case.name}")
    if len(equations) > 1 and differing and derivation["rate"].value == general["rate"].value:
        words += [" the rate is ", Ref("rate"), " with"]
        used = names_in(derivation["rate"].value)
        equations = [
            pen.equation(name, unfold(value, differing)) for name, value in differing.items() if name.name in used
        ]
    blocks = [Paragraph(words), *pen.display(*equations)]
    if extra := [
        pen.requirement(each) for each in derivation["rate"].conditions if each not in general["rate"].conditions
    ]:
        blocks.append(Paragraph(["This needs ", *listed(extra), "."], continues=True))
    return blocks


def _setting(pen: Pen, name: str, value: Expr) -> list[Span]:
    parameter = pen.statement.parameters.get(name)
    symbol = (
        parameter_symbol(pen, parameter) if parameter and parameter.kind != "time" else pen.statement.variables[name]
    )
    return pen.inline(sympy.Eq(symbol, value.expr if isinstance(value, sympy.Lambda) else value, evaluate=False))
