"""The sweep, our exact method: LP bounds and branching narrow the plans that could give a new
point, and a dynamic programme over the whole fleet searches what is left.

docs/sweep.md describes it, and docs/glossary.md its terms.
"""
