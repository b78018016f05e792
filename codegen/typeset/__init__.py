"""Derivations as LaTeX, Markdown and plain text."""

from costrate.codegen.typeset.latex import to_latex

__all__ = ["to_latex"]
