"""Servers and workers killed at random, and the store held against the ledgers that the workers kept."""
