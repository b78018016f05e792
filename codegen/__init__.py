"""Turn a derivation into a numeric module, LaTeX or Markdown."""
