"""A model's assumptions, in prose and displayed definitions."""

from collections.abc import Iterator

import sympy

from costrate.codegen.typeset.blocks import Block, Equation, Heading, Items, Math, Paragraph, Span, listed, say
from costrate.codegen.typeset.pen import Pen
from costrate.symbolic.kernels import Hazard
from costrate.symbolic.nodes import Draw, Entry, Expectation, Indicator, Term
from costrate.symbolic.statement import Family, Sequence, Stream
from costrate.symbolic.tree import Expr, index_symbol, unused_like


def assumptions(pen: Pen) -> Iterator[Block]:
    statement = pen.statement
    yield Heading(["Assumptions"])
    source = pen.prose(f" The model follows {statement.source.removesuffix('.')}.") if statement.source else []
    if statement.description or source:
        yield Paragraph([*pen.prose(statement.description), *source])
    items: list[list[Block]] = [[Paragraph(_family(pen, family))] for family in statement.families.values()]
    streams = list(statement.streams.values())
    items += [[Paragraph(_process(pen, *pair))] for pair in zip(streams[::2], streams[1::2], strict=True)]
    items += [[say(independence)] for independence in _independence(pen)]
    items += [_sequence(pen, sequence) for sequence in statement.sequences.values()]
    if statement.objective:
        items += [_cycle(pen), [Paragraph(_aim(pen))]]
    if items:
        yield Items(items)


def _subject(pen: Pen, meaning: str, node: Expr) -> list[Span]:
    if not meaning:
        return ["The variable ", *pen.inline(node)]
    return [*_the(pen, meaning), ", ", *pen.inline(node), ","]


def _the(pen: Pen, meaning: str) -> list[Span]:
    has_article = meaning.lower().startswith(("the ", "a ", "an "))
    return pen.sentence(meaning if has_article else f"The {meaning}", "")


def _family(pen: Pen, family: Family) -> list[Span]:
    draw = Draw(family.symbol) if family.index is None else Draw(family.symbol, family.index)
    taken = pen.statement.scalar_symbols() | {str(family.index)}
    state = unused_like(index_symbol("i"), taken)
    other = unused_like(index_symbol("j"), taken | {state.name})
    subject = _subject(pen, family.meaning, draw)
    if family.kind == "time":
        law = [" has the distribution function ", pen.symbol(family.law)]
        if family.below != sympy.oo:
            return [*subject, *law, ", conditioned on being at most ", *pen.inline(family.below), "."]
        return [*subject, *law, ", with mean ", *pen.inline(pen.statement.mean_of(family.law)), "."]
    if family.kind == "bernoulli":
        return [*subject, " is 1 with probability ", *pen.inline(family.chance), ", and 0 otherwise."]
    if family.kind == "geometric":
        chance = pen.inline(Expectation(Indicator(sympy.Ge(draw, other, evaluate=False))))
        values = Math(f"{pen.formula(other)} = 0, 1, {pen.signs['dots']}")
        return [
            *subject,
            " is geometric: ",
            *chance,
            " ",
            Math("="),
            " ",
            *pen.inline(family.chance**other),
            " for ",
            values,
            ".",
        ]
    size = pen.formula(pen.statement.size_of(family.probabilities))
    states = Math(f"{pen.formula(state)} = 1, {pen.signs['dots']}, {size}")
    first = [
        *pen.inline(state),
        " with probability ",
        *pen.inline(Entry(family.probabilities, state)),
        ", for ",
        states,
    ]
    if family.kind == "categorical":
        return [*subject, " is ", *first, "."]
    moves = [*pen.inline(other), " with probability ", *pen.inline(Entry(family.transitions, state, other))]
    return [
        *subject,
        " forms a Markov chain. It starts at ",
        *first,
        ", and moves from ",
        *pen.inline(state),
        " to ",
        *moves,
        ".",
    ]


def _process(pen: Pen, first: Stream, second: Stream) -> list[Span]:
    taken = pen.statement.scalar_symbols()
    unit = unused_like(index_symbol("j"), taken)
    number = unused_like(index_symbol("i"), taken | {unit.name})
    ages = [pen.inline(Term(stream.symbol, unit, number)) for stream in (first, second)]
    kinds = [
        pen.prose(stream.meaning or f"failures of the {word} kind")
        for stream, word in ((first, "first"), (second, "second"))
    ]
    return [
        *(
            "Units are independent. The failures of each form a Poisson process, whose intensity at age ",
            *pen.inline(first.age),
        ),
        *(" is the failure rate ", *pen.inline(Hazard(first.law, first.age)), " of ", pen.symbol(first.law), ". "),
        *("A failure at that age is one of the ", *kinds[0], " with probability ", *pen.inline(first.share)),
        *(", and otherwise one of the ", *kinds[1], ". The ages of unit ", *pen.inline(unit), " at its "),
        *(*pen.inline(number), "-th failure of each kind are ", *listed(ages), "."),
    ]


def _independence(pen: Pen) -> Iterator[str]:
    families = list(pen.statement.families.values())
    if len(families) + bool(pen.statement.streams) > 1 or any(family.index is not None for family in families):
        chains = ", but for the steps of one Markov chain" if any(each.kind == "chain" for each in families) else ""
        yield f"All these random variables are independent{chains}."


def _sequence(pen: Pen, sequence: Sequence) -> list[Block]:
    words = [*_the(pen, sequence.meaning), " is"] if sequence.meaning else ["Let"]
    return [Paragraph(words), *pen.display(pen.equation(Term(sequence.symbol, *sequence.indices), sequence.value))]


def _cycle(pen: Pen) -> list[Block]:
    goal = pen.statement.goal
    words = f"A cycle ends with a replacement, and cycles are independent and alike. The mean {goal.name.replace('_', ' ')} and the mean length of a cycle are"
    means = ((pen.objective, goal.total), (pen.length, goal.length))
    return [
        say(words),
        *pen.display(*(Equation(pen.formula(name), pen.formula(Expectation(value))) for name, value in means)),
    ]


def _aim(pen: Pen) -> list[Span]:
    goal = pen.statement.goal
    rate = [
        f"the long-run {goal.name.replace('_', ' ')} per unit of time, ",
        *pen.inline(pen.name_of(pen.derivation["rate"])),
        ".",
    ]
    decisions = [
        [pen.symbol(name), " (", *pen.prose(each.meaning), ")"] for name, each in pen.statement.decisions.items()
    ]
    if not decisions:
        return ["There is no decision to take. The result is ", *rate]
    return ["The policy chooses ", *listed(decisions), f" to {'maximise' if goal.maximise else 'minimise'} ", *rate]
