"""Print a derivation as Python."""
