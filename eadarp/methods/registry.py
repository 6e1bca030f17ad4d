"""The place from which the released notebooks import the table of methods."""

from eadarp.solving.registry import METHODS

__all__ = ["METHODS"]
