"""Lets `python -m vbhelpers` stand in for the `vbhelpers` command."""

import sys

from vbhelpers.cli import main

if __name__ == "__main__":
    sys.exit(main())
