"""A study: its lifecycle, the scoring of its results, and the stores that keep it."""
