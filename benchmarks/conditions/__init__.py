"""Designs with variables that a choice or an integer switches off."""
