"""Checks of a generated module, by routes that share nothing with its derivation."""
