"""The worked example: a scenario's parameters, the best policy for each count, and the optimum."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from costrate.codegen.typeset.blocks import Block, Code, Heading, Math, Paragraph, Span, Table, Text, listed, say
from costrate.codegen.typeset.notation import parameter_symbol
from costrate.codegen.typeset.pen import Pen
from costrate.errors import AccuracyError, InputError
from costrate.numeric.declarations import Decision
from costrate.numeric.search import Optimum
from costrate.scenario.asset import Asset
from costrate.scenario.loading import Scenario
from costrate.scenario.numerals import exact, short
from costrate.scenario.words import advice

_ROWS, _MOST_ENTRIES, _RATE_DIGITS = 12, 40, 7


def worked_example(pen: Pen, scenario: Scenario) -> list[Block]:
    asset = Asset(scenario, {}, {})
    best = asset.optimum()
    blocks: list[Block] = [Heading(["A worked example"]), say("Take these parameters.")]
    blocks.append(Table([["Symbol"], ["Meaning"], ["Value"]], list(_parameters(pen, scenario)), (0.19, 0.46, 0.35)))
    for decision in asset.free:
        blocks += _profile(pen, asset, decision, best) if decision.kind == "count" else []
    return [*blocks, *_optimum(pen, asset, best)]


def _parameters(pen: Pen, scenario: Scenario) -> Iterator[list[Text]]:
    for name, parameter in pen.statement.parameters.items():
        value = scenario.parameters[name]
        is_mean = parameter.kind == "time" and not isinstance(value, Mapping)
        symbol = pen.statement.variables[name] if is_mean else parameter_symbol(pen, parameter)
        yield [pen.inline(symbol), [*pen.prose(parameter.meaning), " (mean)" * is_mean], _value(value)]


def _value(value: Any, nested: bool = False) -> list[Span]:
    if isinstance(value, str):
        return [Code(value)]
    if isinstance(value, Mapping):
        family = str(value["distribution"]).replace("_", " ").capitalize()
        fields = [[f"{key} ", *_value(each, True)] for key, each in value.items() if key != "distribution"]
        return [f"{family} (", *listed(fields, ", "), ")"]
    if isinstance(value, list):
        entries = [_value(each, True) for each in value[:_MOST_ENTRIES]]
        entries += [[f"and {len(value) - _MOST_ENTRIES} more"]] * (len(value) > _MOST_ENTRIES)
        return ["(" * nested, *listed(entries, ", "), ")" * nested]
    return [Math(_numeral(exact(float(value))))]


def _numeral(text: str) -> str:
    digits, _, exponent = text.replace("inf", r"\infty").partition("e")
    return rf"{digits} \times 10^{{{int(exponent)}}}" if exponent else digits


def _counts(best: Optimum, name: str) -> list[int]:
    """From 1 to a little past the optimum or, where that is too many, the first few and those around it."""
    found = (each.policy[name] for each in (best, best.interior) if each is not None)
    centre = next((int(count) for count in found if count is not None and math.isfinite(count)), 1)
    if centre + 3 <= _ROWS + 4:
        return list(range(1, max(centre + 3, _ROWS - 2) + 1))
    return sorted({1, 2, 3, centre // 4, centre // 2, *range(centre - 3, centre + 4), 2 * centre})


def _profile(pen: Pen, asset: Asset, count: Decision, best: Optimum) -> list[Block]:
    others = [decision.name for decision in asset.free if decision is not count]
    rows: list[list[Text]] = []
    for number in _counts(best, count.name):
        try:
            found = asset.optimum(**{count.name: number})
        except (AccuracyError, InputError):
            rows.append([[Math(str(number))], *[["–"]] * (len(others) + 1), ["not available"]])
            continue
        note = "optimum" if number == best.policy[count.name] else ""
        cells = [*(_decision(found.policy[name]) for name in others), [Math(_rate(found.rate))]]
        rows.append([[Math(str(number))], *cells, [note if found.attained else "not attained"]])
    header = [[pen.symbol(count.name)], *([_starred(pen, name)] for name in others)]
    header += [pen.inline(pen.name_of(pen.derivation["rate"])), [""]]
    what = ["the best ", *listed([[pen.symbol(name)] for name in others]), " and its rate"] if others else ["the rate"]
    return [say("The table gives ", *what, " for each ", pen.symbol(count.name), "."), Table(header, rows)]


def _decision(value: float | None) -> list[Span]:
    return ["any" if value is None else Math(_numeral(short(value)))]


def _rate(rate: float) -> str:
    """With its trailing zeros, so that a column lines up."""
    return _numeral(f"{rate:#.{_RATE_DIGITS}g}".removesuffix("."))


def _starred(pen: Pen, name: str) -> Math:
    return Math(f"{{{pen.writer.symbol(name)}}}^*")


def _policy(pen: Pen, best: Optimum) -> list[Span]:
    def setting(name: str, value: float | None) -> list[Span]:
        if value is None:
            return ["any ", pen.symbol(name)]
        return [Math(f"{_starred(pen, name).formula} = {_numeral(short(value))}")]

    return listed([setting(name, value) for name, value in best.policy.items()])


def _optimum(pen: Pen, asset: Asset, best: Optimum) -> Iterator[Block]:
    rate = [
        f"a long-run {asset.signature.objective.replace('_', ' ')} of ",
        Math(_rate(best.rate)),
        " per unit of time",
    ]
    if not asset.free:
        yield say("These give ", *rate, ".")
        return
    reached = "." if best.attained else ", which is approached but not attained."
    words = pen.prose(" ".join(advice(asset.signature, best.policy)))
    yield say("The best policy is ", *_policy(pen, best), ", with ", *rate, f"{reached} ", *words)
    status = "proved" if best.proved else "the best that a search found, and is not proved"
    yield Paragraph(pen.prose(f"{best.reason} The optimum is {status}: {best.searched}"))
    if (interior := best.interior) is not None:
        yield say(
            "The best local optimum inside the range is ",
            *_policy(pen, interior),
            ", at ",
            Math(_rate(interior.rate)),
            ".",
        )
