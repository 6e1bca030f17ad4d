"""Run a method within its limits, and explain a day that has no plan."""
