"""Numerical methods that the searches of `auto` are built from. None of them knows about a run."""
