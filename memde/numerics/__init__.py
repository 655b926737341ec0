"""Numerical methods on plain arrays. None of them knows about a study."""
