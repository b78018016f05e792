"""Finding the best policy."""
