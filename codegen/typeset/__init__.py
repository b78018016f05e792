"""Print a derivation for people: LaTeX, Markdown and terminal text."""
