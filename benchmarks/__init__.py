"""Side-by-side measurements. `python -m benchmarks` prints the tables in docs/."""
