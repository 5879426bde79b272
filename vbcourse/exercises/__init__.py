"""Checking a reader's function, and carrying it to later lessons."""
