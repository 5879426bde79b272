"""The modules that have moved. Importing one by its released path gives the module of today."""

import sys
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

COURSE = "vbhelpers.course"
TOPICS = """tour bayes_with_springs elements_in_one_dimension forward_model adjoints
linearised_likelihood variational_updates mean_and_edges stiefel_optimisation information_gain
importance_sampling hyperelasticity nonlinear_elastography trusting_error_bars your_own_data
your_own_model learning_the_prior the_paper_as_printed"""
PARTS = ("checks", "diagrams", "explorers")


def _together(old: str, new: str, modules: str) -> dict[str, str]:
    return {f"{old}.{module}": f"{new}.{module}" for module in modules.split()}


MOVED = {
    **_together("vbhelpers", "vbhelpers.storage", "drafts saving"),
    **_together(
        "vbhelpers.measurements",
        "vbhelpers.files",
        "cells columns field lost reading",
    ),
    "vbhelpers.measurements.archives": "vbhelpers.released.readers",
    "vbhelpers.measurements.tables": "vbhelpers.released.readers",
    **_together(
        COURSE,
        "vbcourse.exercises",
        "carrying comparison cost exercise feedback inspection piece standalone",
    ),
    **_together(COURSE, "vbcourse.widgets", "explorer figures reopening"),
    **_together(COURSE, "vbcourse.classroom", "copying marking marks relocation"),
    "vbhelpers.measurements.stages": "vbhelpers.released.stages",
    "vbhelpers.measurements.widening": "vbhelpers.inference.widening",
    f"{COURSE}.lessons": "vbcourse.notebooks",
    f"{COURSE}.specimen": "vbcourse.lessons.importance_sampling.specimen",
    f"{COURSE}.upload": "vbcourse.lessons.your_own_data.upload",
    **{
        f"{COURSE}.{part}.{topic}": f"vbcourse.lessons.{topic}.{part}"
        for topic in TOPICS.split()
        for part in PARTS
        if (topic, part) != ("tour", "diagrams")
    },
}
# These have no counterpart today, so they are made afresh to hold the moved modules.
PACKAGES = {COURSE, *(f"{COURSE}.{part}" for part in PARTS)}


class Forwarder(MetaPathFinder, Loader):
    """Answers imports of the released paths. Nothing is loaded until it is asked for."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name in MOVED or name in PACKAGES:
            return ModuleSpec(name, self, is_package=name in PACKAGES)
        return None

    def exec_module(self, module: ModuleType) -> None:
        name = module.__name__
        if name in MOVED:
            sys.modules[name] = import_module(MOVED[name])
            return
        vars(module)["__getattr__"] = partial(_submodule, name)
        if name == COURSE:
            course = import_module("vbcourse")
            public = {one: getattr(course, one) for one in course.__all__}
            vars(module).update(public, __all__=course.__all__)


def forward_attributes() -> None:
    """Let `vb.measurements.reading` and the like work without an import of their own."""
    for package in "vbhelpers", "vbhelpers.measurements", "vbhelpers.inference":
        vars(sys.modules[package])["__getattr__"] = partial(_submodule, package)


def _submodule(package: str, name: str) -> ModuleType:
    path = f"{package}.{name}"
    if path in MOVED or path in PACKAGES:
        return import_module(path)
    raise AttributeError(f"module {package!r} has no attribute {name!r}")
