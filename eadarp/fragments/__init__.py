"""Fragments: the stretches of a route from an empty vehicle to the next empty vehicle."""

from eadarp.fragments.enumeration import TooManyFragments, enumerate_fragments, merge_fragments
from eadarp.fragments.table import Fragments

__all__ = ["Fragments", "TooManyFragments", "enumerate_fragments", "merge_fragments"]
