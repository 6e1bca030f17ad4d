"""Run a method within its limits, and explain why an instance has no plan."""
