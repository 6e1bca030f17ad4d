"""What-if questions: variants of an instance with another fleet, and their fronts side by side."""
