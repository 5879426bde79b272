"""Every name and argument of each release is still there. The folders beside this call them."""

import inspect
import re
from functools import reduce
from importlib import import_module

import pytest

from tests.released.promises import LISTS, added_by

BY_MODULE = {}
for release in LISTS:
    for line in added_by(release):
        BY_MODULE.setdefault(line.partition(":")[0], []).append(line)
# What CONTRIBUTING.md leaves out of the promise, and has gone. Only a constant may join this list.
GONE = {
    "vbhelpers.course.explorers.your_own_data": {"ROWS"},
    "vbhelpers.files.containers": {"DEEPEST"},
    "vbhelpers.files.sources": {"ROUGH"},
    "vbhelpers.forward.sensors": {"BATCH"},
    "vbhelpers.inference.full": {"DRAWS"},
    "vbhelpers.linalg.saddle": {"MOST_DELAYS"},
    "vbhelpers.linalg.sparse": {"BACKWARD_ERROR"},
    "vbhelpers.measurements.archives": {"Named"},
    "vbhelpers.measurements.doubts": {"SMOOTH", "BLOCKS", "BROAD", "LOCAL"},
    "vbhelpers.measurements.fitting": {"LARGEST_LINEAR_STRAIN", "SMOOTHEST_NOISE", "STRUCTURED"},
    "vbhelpers.measurements.specimen": {"SKIN_STD", "GENTLE_START", "EDGE_DOUBT"},
    "vbhelpers.measurements.stages": {
        "MAX_STEPS",
        "SURVEY_STEPS",
        "ROUGH_TOLERANCE",
        "SPECKLE",
        "JUMP_STD",
    },
    "vbhelpers.running": {"WIDGET_VIEW"},
    "vbhelpers.storage": {"HISTORY"},
}


def has_attribute(kind, name):
    """Whether the instances of a class get this attribute, as a field or by assignment."""
    if hasattr(kind, name) or any(name in inspect.get_annotations(base) for base in kind.__mro__):
        return True
    return bool(re.search(rf"self\.{name}\b[^=\n(]*= ", inspect.getsource(kind)))


def fault(line):
    """Return how today's package breaks the promise on this line, or None."""
    module, path, arguments = re.fullmatch(r"(.+):([\w.]+)(?:\((.*)\))?", line).groups()
    *owners, name = path.split(".")
    try:
        owner = reduce(getattr, owners, import_module(module))
        if owners and arguments is None and has_attribute(owner, name):
            return None
        thing = getattr(owner, name)
        if arguments is not None:
            require_same_calls(thing, arguments)
    except (ImportError, AttributeError, TypeError) as error:
        return str(error)
    return None


def require_same_calls(function, arguments):
    """Raise TypeError unless the longest and the shortest released calls mean what they did."""
    today = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    signature = inspect.Signature(today)
    ordered = re.findall(r"\w+", arguments.partition("*")[0])
    unnamed, _, named = arguments.rpartition("/")
    values = re.findall(r"\w+", unnamed)
    signature.bind(*values, **dict.fromkeys(re.findall(r"\w+", named)))
    signature.bind(*values, **dict.fromkeys(re.findall(r"(\w+)(?:,|$)", named)))
    if list(signature.bind_partial(*ordered).arguments) != ordered:
        raise TypeError(f"the arguments have moved: {', '.join(signature.parameters)}")


@pytest.mark.parametrize("module", BY_MODULE)
def test_released_names_and_arguments_are_kept(module):
    faults = {re.split("[:(]", line)[1]: fault(line) for line in BY_MODULE[module] if fault(line)}
    assert set(faults) == GONE.get(module, set()), faults


@pytest.mark.parametrize(
    "line",
    [
        "vbhelpers.gone:fit",
        "vbhelpers:gone",
        "vbhelpers:Problem.gone",
        "vbhelpers:load(file)",
        "vbhelpers:load(path=)",
        "vbhelpers:fit(d_theta=, problem)",
        "vbhelpers:fit(problem, d_theta=, seed=)",
    ],
)
def test_a_broken_promise_would_be_noticed(line):
    assert fault(line)
