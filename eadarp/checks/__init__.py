"""Check plans and results. Nothing here shares logic with a solver."""
