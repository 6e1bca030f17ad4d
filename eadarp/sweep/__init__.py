"""The fleet sweep: one dynamic programme over all vehicles, pruned by LP bounds."""
