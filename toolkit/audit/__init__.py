"""Verdicts on printed formulas."""
