"""Which named formulas differ between two versions of a generated module."""

import ast
from dataclasses import dataclass

from costrate.codegen.python.interface import FORMULA_MARK


@dataclass(frozen=True)
class Change:
    """The formula `name` before and after, as text; `old` is empty if it is new, and `new` if it is gone."""

    name: str
    old: str
    new: str


def changed_formulas(old_source: str, new_source: str) -> tuple[Change, ...]:
    old, new = _formulas(old_source), _formulas(new_source)
    pairs = (Change(name, old.get(name, ""), new.get(name, "")) for name in {**new, **old})
    return tuple(pair for pair in pairs if pair.old != pair.new)


def _formulas(source: str) -> dict[str, str]:
    """Each public function states its formula in its docstring, so the old module need not be run."""
    try:
        functions = [node for node in ast.parse(source).body if isinstance(node, ast.FunctionDef)]
    except (SyntaxError, ValueError):
        return {}
    return {
        function.name: " ".join(paragraph.removeprefix(FORMULA_MARK).split())
        for function in functions
        for paragraph in (ast.get_docstring(function) or "").split("\n\n")[1:]
        if paragraph.startswith(FORMULA_MARK)
    }
