"""Algorithms that compute a front, one to a file."""
