"""The network that routes run on, and the labelling algorithm that finds its cheapest routes."""
