"""Checks of a fitted posterior against the exact one, and against a known truth."""
