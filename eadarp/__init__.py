"""Exact trade-off fronts for the bi-objective electric autonomous dial-a-ride problem."""
