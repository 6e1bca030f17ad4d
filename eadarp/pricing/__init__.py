"""Branch-and-price, the engine behind the paper's methods that do not use a MILP over arcs."""
