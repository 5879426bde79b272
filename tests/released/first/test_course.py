"""What the lessons of commit c2070f3 used, under `vbhelpers.course`."""

import json

import numpy as np
import pytest
from vbhelpers.course import comparison, copying, feedback, lessons, relocation
from vbhelpers.course.exercise import Exercise, Verdict
from vbhelpers.course.explorer import Explorer, Frame, d_theta_slider, snr_slider
from vbhelpers.course.figures import panels, show


@pytest.mark.calls("course.comparison", "course.exercise")
def test_an_exercise_judges_answers():
    two, three = comparison.as_result((1, 2)), comparison.as_result((1, 3))
    assert comparison.difference(two, two, 1e-6) is None
    assert "2" in comparison.difference(two, three, tolerance=1e-6)
    exercise = Exercise(
        reference=lambda x: x**2,
        inputs=lambda rng: (rng.normal(size=3),),
        mistakes={"Square it.": lambda x: 2 * x},
        tolerance=1e-6,
    )
    assert exercise.judge(lambda x: x * x).status == "correct"
    verdict = Verdict(*exercise.judge(lambda x: x + x))
    assert verdict.status == "wrong" and "Square it." in verdict.message


@pytest.mark.calls("course.feedback")
def test_a_check_prints_its_verdict(capsys):
    reference = feedback.lesson_exercises(1)["1.1"].reference
    feedback.check("1.1", reference)
    assert "correct" in capsys.readouterr().out


@pytest.mark.calls("course.explorer", "course.figures")
def test_an_explorer_of_ones_own(displayed):
    figure, axes = panels(columns=2, rows=1, height=1.0)
    (line,) = axes[0].plot([0, 1])

    def draw(snr, d_theta):
        line.set_ydata([0, d_theta])
        return Frame(f"{d_theta} directions", {"ratio": snr / d_theta})

    controls = {"snr": snr_slider(1e3, low=1e2, high=1e4), "d_theta": d_theta_slider(2, high=9)}
    explorer = Explorer(figure, draw, controls, "A line.")
    assert np.isclose(explorer.move(d_theta=4)["ratio"], 250) and "4 directions" in explorer.note
    show(figure, "Two panels.")
    assert displayed[-1]["text/plain"] == "Two panels." and displayed[-1]["image/png"]


@pytest.mark.calls("course.lessons", "course.relocation", "course.copying")
def test_the_course_is_found_and_copied(folder):
    (lesson,) = [path for path in lessons.notebook_paths() if path.stem == "02_adjoints"]
    assert lessons.number_and_topic(lesson) == (2, "adjoints")
    assert "notation.md" in [path.name for path in lessons.doc_paths()]
    hand_out = relocation.relocated(lesson, {lesson: lesson.name}, solutions=False)
    assert json.loads(hand_out)["cells"] and b"<summary>Solution" not in hand_out
    assert copying.run_course(folder, solutions=True, open_lab=False) == 0
    (folder / lesson.name).write_text("mine")
    assert copying.copy_course(folder, solutions=True) == [lesson.name]
