"""Gaussian processes of a study's outputs, fitted to the results around one point."""
