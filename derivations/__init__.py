"""The built-in models, one script each."""
