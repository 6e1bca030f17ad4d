"""The LP over whole routes: lower bounds for a day of any rules, and plans from known routes.

docs/bounds.md describes both.
"""
