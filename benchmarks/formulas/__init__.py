"""Designs whose objective or constraints are formulas over curves."""
