"""Every released callable has a test that calls it.

A test claims some parts of its release with `pytest.mark.calls`, and conftest.py holds it to that.
Here the claims must add up to the whole release, so the guard works however the tests are shared
among workers. Files named `slow_*.py` are run by `.ci/released` only.
"""

import ast

import numpy as np
import pytest

from tests.released.promises import HERE, LISTS, Calls, callables, find


def claims(release):
    for path in [*(HERE / release).glob("test_*.py"), *(HERE / release).glob("slow_*.py")]:
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Call) and ast.unparse(node.func) == "pytest.mark.calls":
                yield from map(ast.literal_eval, node.args)


@pytest.mark.parametrize("release", LISTS)
def test_every_released_callable_is_claimed_by_a_test(release):
    parts = list(claims(release))
    assert sorted(set(callables(release)) - set(callables(release, parts))) == []
    assert [part for part in parts if not callables(release, [part])] == []


def test_only_the_calls_that_a_test_makes_itself_are_counted():
    effective_sample_size = find("validation.weights:effective_sample_size")
    Gamma = find("inference.noise:Gamma")
    calls = Calls(__file__)
    with calls.watching():
        effective_sample_size(np.zeros(3))  # which calls `normalise`
        Gamma(1.0, 1.0)
    assert calls.include("validation.weights:effective_sample_size")
    assert calls.include("inference.noise:Gamma")
    assert not calls.include("validation.weights:normalise")
    assert not calls.include("inference.noise:Gamma.divergence_from")
    assert not calls.include("inference.noise:Noise")
