"""A derivation as LaTeX: a document, a fragment to \\input, or one formula."""

import os
import re

from costrate.codegen.typeset import outline
from costrate.codegen.typeset.blocks import Block
from costrate.codegen.typeset.evidence import evidence, unchecked
from costrate.codegen.typeset.example import worked_example
from costrate.codegen.typeset.pen import Pen
from costrate.codegen.typeset.tex_format import FRAGMENT_WIDTH, PAGE_WIDTH, TexFormat
from costrate.codegen.typeset.tex_style import TexStyle
from costrate.errors import InputError
from costrate.scenario.loading import Scenario, load_scenario
from costrate.scenario.modules import Folder, module_names
from costrate.scenario.names import quoted
from costrate.symbolic.derivation import Derivation
from costrate.symbolic.engine import derive
from costrate.symbolic.loading import ModelLike
from costrate.symbolic.statement import Statement

_PREFIX = re.compile(r"[A-Za-z0-9:._/+-]*")
_BESIDE_A_FRACTION = 10.0


def to_latex(
    model: ModelLike | Derivation,
    *,
    fragment: bool = False,
    prefix: str | None = None,
    formula: str | None = None,
    scenario: str | os.PathLike[str] | None = None,
    generated: Folder = None,
) -> str:
    """The LaTeX of a model, given as a name, the path of a script, a `Model` or a derivation.

    fragment: leave out the preamble and the title, for \\input into a document that loads amsmath.
    prefix: what each label starts with; by default the model's name and a colon.
    formula: the name of one result; its formula and named parts are then all that is written, as a fragment.
    scenario: a scenario file, from which a worked example is added.
    generated: the folder of the model's numeric module, which is checked for the section on evidence.
    """
    if prefix is not None and not _PREFIX.fullmatch(prefix):
        raise InputError(f"The prefix {quoted(prefix)} cannot start a label: use letters, digits and : . _ / + -")
    if formula is not None and scenario is not None:
        raise InputError("A single formula has no worked example: leave out either the formula or the scenario.")
    derivation = model if isinstance(model, Derivation) else derive(model)
    statement, partial = derivation.statement, fragment or formula is not None
    tex = TexFormat(
        f"{statement.name}:" if prefix is None else prefix, FRAGMENT_WIDTH if partial else PAGE_WIDTH, partial
    )
    pen = Pen(derivation, TexStyle(tex.width - _BESIDE_A_FRACTION), names=False)
    if formula is not None:
        return tex.formula(outline.one_formula(pen, outline.find_result(derivation, formula)))
    example = [] if scenario is None else worked_example(pen, _scenario_of(statement, scenario, generated))
    blocks = outline.whole(pen, [*example, *_evidence(pen, generated)])
    return tex.fragment(blocks) if fragment else tex.document(pen.prose(statement.title), blocks)


def _scenario_of(statement: Statement, path: str | os.PathLike[str], generated: Folder) -> Scenario:
    scenario = load_scenario(path, generated)
    if scenario.signature.name != statement.name:
        raise InputError(f"{path} is a scenario of {scenario.signature.name}, not of {statement.name}.")
    return scenario


def _evidence(pen: Pen, generated: Folder) -> list[Block]:
    if pen.statement.name not in module_names(generated):
        return [*evidence(pen, [], details=True), unchecked()]
    from costrate.verify import verify_model

    return list(evidence(pen, verify_model(pen.statement, generated).checks, details=True))
