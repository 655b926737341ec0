"""Designs with 30 to 300 variables."""
