"""Give a plan's routes their final times. docs/planners.md states the order of preference."""
