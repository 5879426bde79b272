"""The steps and exercises of commit 0e0f4f4 keep their labels, their functions and their answers.

solutions.json holds the worked solution that the release's notebooks gave for each label, and the
path of its reference if that was public. Never regenerate it.
"""

import json
from pathlib import Path

import numpy as np
import pytest
from vbhelpers.course.checks.forward_model import random_elements
from vbhelpers.course.comparison import as_result, difference
from vbhelpers.course.feedback import find_exercise

from tests.released.promises import find

TASKS = json.loads(Path(__file__).with_name("solutions.json").read_bytes())


def worked_solution(label):
    namespace = {"np": np}
    exec(TASKS[label]["solution"], namespace)
    return namespace[TASKS[label]["function"]]


@pytest.mark.calls("course.checks")
def test_every_public_reference_agrees_with_its_released_solution(rng):
    faults = {}
    for label, task in TASKS.items():
        if "reference" in task:
            exercise = find_exercise(label)
            given, expected = (
                as_result(function(*exercise.inputs(np.random.default_rng(0))))
                for function in (find(task["reference"]), worked_solution(label))
            )
            faults[label] = difference(given, expected, exercise.tolerance)
    assert not any(faults.values()), {label: fault for label, fault in faults.items() if fault}

    matrices, dofs, moduli = random_elements(rng)
    assert (matrices.shape, dofs.shape, moduli.shape) == ((3, 8, 8), (3, 8), (3,))


@pytest.mark.parametrize("label", TASKS)
def test_a_released_solution_is_still_correct(label):
    verdict = find_exercise(label).judge(worked_solution(label))
    assert verdict.status == "correct", verdict.message
