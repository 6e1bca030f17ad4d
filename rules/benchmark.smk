# The speed benchmarks.
