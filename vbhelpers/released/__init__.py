"""What earlier releases offered and today's package no longer uses. A student can skip all of it.

Programs and notebooks that were written for those releases keep working through this folder.
"""

import sys

from vbhelpers.released.names import NAMES
from vbhelpers.released.paths import Forwarder, forward_attributes


def install() -> None:
    """Make every released module and name available at the path that it had."""
    sys.meta_path.insert(0, Forwarder())
    forward_attributes()
    for owner, name, value in NAMES:
        setattr(owner, name, value)
