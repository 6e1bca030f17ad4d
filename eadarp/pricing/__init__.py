"""Route labels, column generation and branch-and-price."""
