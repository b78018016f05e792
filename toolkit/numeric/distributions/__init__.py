"""The laws of times."""
