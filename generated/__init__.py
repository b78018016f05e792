"""The numeric modules of the built-in models, written by `costrate generate`."""
