"""What generated modules run on. Nothing here imports SymPy."""
