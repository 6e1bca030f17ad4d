"""The neighbourhood search: ruin and recreate, for a good front on an instance of any size.

docs/search.md describes it, and docs/glossary.md its terms.
"""
