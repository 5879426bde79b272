"""Print the tables in docs/, on one thread. Name some of them, or none for all."""

import argparse
import os
from importlib import import_module

TABLES = (
    "speed",
    "factorisation",
    "scattered",
    "explorers",
    "dragging",
    "peer",
    "accuracy",
    "cayley",
    "coverage",
    "phantoms",
    "waves",
    "layers",
    "measured",
    "projects",
    "unseen",
    "diffusion",
)

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=", ".join(TABLES))
    names = parser.parse_args().tables or TABLES
    if unknown := set(names) - set(TABLES):
        parser.error(f"there is no table {min(unknown)!r}; choose from {', '.join(TABLES)}")
    # Set before NumPy loads, and inherited by workers and peers.
    for library in "OMP", "OPENBLAS", "MKL":
        os.environ[f"{library}_NUM_THREADS"] = "1"
    for name in names:
        print(f"## {name}\n")
        import_module(f"benchmarks.{name}").main()
