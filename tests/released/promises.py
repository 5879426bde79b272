"""The names that each release promised, and a way to see which of them a test calls.

Each line of a list is `module:name`, and for a callable its arguments: `*` comes before those that
are given by name only, `/` after those that are given by position only, and `=` marks those that
may be left out. Never regenerate a list.
"""

import inspect
import sys
from contextlib import contextmanager
from functools import partial, reduce
from importlib import import_module
from pathlib import Path

HERE = Path(__file__).parent
# Oldest first, by the folder that holds the tests: "first" is c2070f3 and "second" is 0e0f4f4.
LISTS = {"first": "names.txt", "second": "names_0e0f4f4.txt"}


def added_by(release):
    """Return the lines that no earlier release has, which includes those with new arguments."""
    earlier = set()
    for one, file in LISTS.items():
        lines = (HERE / file).read_text(encoding="utf-8").splitlines()
        if one == release:
            return [line for line in lines if line not in earlier]
        earlier.update(lines)
    raise LookupError(f"There is no list of names for the release {release!r}.")


def callables(release, parts=("",)):
    """Return what a release added in some parts, each a module, a package or `module:name`.

    Neither the parts nor the names that are returned begin with `vbhelpers.`.
    """
    lines = [line.removeprefix("vbhelpers.") for line in added_by(release) if "(" in line]
    names = [line.partition("(")[0] for line in lines]
    return [name for name in names if any(_lies_in(name, part) for part in parts)]


def _lies_in(name, part):
    return part in ("", name) or name.startswith((part + ".", part + ":"))


def find(name):
    """Return what is at a released path, such as `inference.noise:Noise.update`."""
    module, path = name.split(":")
    return reduce(getattr, path.split("."), import_module(f"vbhelpers.{module}"))


class Calls:
    """The calls that are written in one file. What the package then calls does not count."""

    def __init__(self, file):
        self.file = str(file)
        self.functions = set()
        self.methods = set()

    @contextmanager
    def watching(self):
        earlier = sys.getprofile()
        sys.setprofile(self._record)
        try:
            yield
        finally:
            sys.setprofile(earlier)

    def _record(self, frame, event, _):
        if event != "call":
            return
        caller = frame.f_back
        if caller and caller.f_globals.get("__name__") == "contextlib":
            caller = caller.f_back  # a context manager is entered through that module
        if caller is None or caller.f_code.co_filename != self.file:
            return
        code = frame.f_code
        self.functions.add(code)
        if code.co_argcount:
            owner = frame.f_locals.get(code.co_varnames[0])
            self.methods.add((owner if isinstance(owner, type) else type(owner), code.co_name))

    def include(self, name):
        """Say whether the function, class or method at this released path was called."""
        thing = find(name)
        if isinstance(thing, type):
            # The constructor of a named tuple is a lambda.
            names = "__init__", thing.__init__.__name__, "__new__", "<lambda>"
            return any(self._on(thing, method) for method in names)
        function = inspect.unwrap(thing.func if isinstance(thing, partial) else thing)
        if function.__code__ in self.functions:
            return True
        # A method of an abstract class or of a protocol is called through a class that has it.
        module, path = name.split(":")
        owner, _, method = path.rpartition(".")
        return bool(owner) and self._on(find(f"{module}:{owner}"), method)

    def _on(self, kind, method):
        is_protocol = getattr(kind, "_is_protocol", False)
        kinds = [one for one, called in self.methods if called == method]
        return any(is_protocol or issubclass(one, kind) for one in kinds)
