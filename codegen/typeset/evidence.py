"""What backs a derivation: its rules, and only those checks that were run."""

from collections.abc import Iterator, Sequence
from typing import Protocol

from costrate.codegen.typeset.blocks import Block, Heading, Items, Paragraph, Span, Table, Text, listed, say
from costrate.codegen.typeset.pen import Pen

_LEVELS = {
    "proved": "an identity checked symbolically",
    "exact": "equal, in rational arithmetic, to an enumeration of every history up to a fixed size",
    "numeric": "the numeric module agrees with the defining sums and integrals, evaluated at high precision",
    "simulated": "agrees, within its sampling interval, with a simulation that uses no derived formula",
    "property": "a declared property survived a search for counterexamples",
}
_PASSED = "passed"


class Check(Protocol):
    @property
    def level(self) -> str: ...
    @property
    def subject(self) -> str: ...
    @property
    def outcome(self) -> str: ...
    @property
    def detail(self) -> str: ...


def evidence(pen: Pen, checks: Sequence[Check], details: bool) -> Iterator[Block]:
    """`details` adds why a check did not pass, in words that may differ from one machine to the next."""
    yield Heading(["Evidence"])
    yield say(
        "Each result above is proved from the assumptions, for all sizes and under the stated conditions, "
        "by the rules that its steps name. The rules themselves are taken on trust here."
    )
    if passed := [check for check in checks if check.outcome == _PASSED]:
        levels = list(dict.fromkeys(str(check.level) for check in passed))
        yield say("The numeric module that was generated from these formulas passed the checks below.")
        yield Table([["Subject"], ["Evidence"]], list(_rows(pen, passed)), (0.62, 0.38))
        yield Items([[say(f"{level.capitalize()}: {_LEVELS[level]}.")] for level in levels if level in _LEVELS])
    if others := [check for check in checks if check.outcome != _PASSED]:
        yield say("These checks did not pass, and are no evidence:")
        yield Items([[Paragraph(_shortfall(pen, check, details))] for check in others])


def unchecked(stale: bool) -> Block:
    version = "this version of the model" if stale else "this model"
    return say(f"No numeric module has been generated from {version}, so no independent check has been run.")


def _rows(pen: Pen, checks: Sequence[Check]) -> Iterator[list[Text]]:
    by_subject: dict[str, dict[str, None]] = {}
    for check in checks:
        by_subject.setdefault(check.subject, {})[str(check.level)] = None
    for subject, levels in by_subject.items():
        yield [_subject(pen, subject), listed([[level] for level in levels], ", ")]


def _subject(pen: Pen, subject: str) -> list[Span]:
    return pen.prose(subject)


def _shortfall(pen: Pen, check: Check, details: bool) -> list[Span]:
    why = f": {check.detail.removesuffix('.')}." if details and check.detail else "."
    return [*_subject(pen, check.subject), f" ({check.level}), {check.outcome}{why}"]
