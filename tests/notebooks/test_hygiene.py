"""What every committed notebook must look like. `python -m tools.refresh` mends most faults."""

import copy
import re
from string import ascii_lowercase

import pytest

from tools import markup
from tools.dressing import dress, role
from vbcourse.notebooks import FOLDED, MATERIAL, lesson_label, notebook_paths
from vbcourse.widgets.reopening import WIDGET_VIEW

CODE = re.compile(r"```.*?```|`[^`\n]*`", re.DOTALL)
MATHS = re.compile(r"\$\$.*?\$\$|\$[^$]*\$", re.DOTALL)
MACHINE_PATH = re.compile(r"(?<![\w.])/(?:home|Users|root|tmp|work|var|opt|usr)/\w|\b[A-Z]:\\\w")


@pytest.fixture(params=notebook_paths(), ids=lambda path: path.stem)
def path(request):
    return request.param


@pytest.fixture
def notebook(path):
    return markup.read(path)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def outputs(notebook):
    return [output for cell in code_cells(notebook) for output in cell.outputs]


def test_it_was_run_from_top_to_bottom(notebook):
    counts = [cell.execution_count for cell in code_cells(notebook)]
    assert counts == list(range(1, len(counts) + 1))


def test_no_error_or_warning_is_stored(notebook):
    stored = outputs(notebook)
    assert not [o for o in stored if o.output_type == "error" or o.get("name") == "stderr"]


def test_no_widget_state_is_stored(notebook):
    assert "widgets" not in notebook.metadata
    assert not any(WIDGET_VIEW in output.get("data", {}) for output in outputs(notebook))


def test_outputs_hold_no_path_or_address_from_one_machine(notebook):
    for output in outputs(notebook):
        text = output.get("text") or output.get("data", {}).get("text/plain", "")
        assert not MACHINE_PATH.search(text), text
        assert " at 0x" not in text, text


def test_no_cell_is_hidden_from_nbval(notebook):
    for cell in code_cells(notebook):
        marks = " ".join([cell.source, *cell.metadata.get("tags", [])])
        assert not re.search(r"nbval[-_]|validate[-_]ignore|raises-exception", marks, re.I), marks


def test_no_backslash_was_lost(notebook):
    # In a careless Python string, \tau, \beta and \rho turn into control characters.
    assert not re.findall(r".{0,20}[\x00-\x09\x0b-\x1f].{0,20}", markup.prose(notebook))


def test_maths_is_between_dollars_and_defines_no_macros(notebook):
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            text = CODE.sub("", cell.source).replace(r"\$", "")
            assert not re.findall(r"\\(?:(?:re)?newcommand|def|let|DeclareMathOperator)\b", text)
            assert not re.findall(r"(?:\$|\\[(\[]|\\begin).{0,40}", MATHS.sub("", text))


def test_displayed_maths_has_a_paragraph_to_itself(notebook):
    # Otherwise GitHub and the site show the dollar signs.
    text = "\n\n" + CODE.sub("code", markup.prose(notebook)) + "\n\n"
    for maths in re.finditer(r"\$\$.*?\$\$", text, re.DOTALL):
        before, after = text[: maths.start()].rstrip(" "), text[maths.end() :].lstrip(" ")
        assert before.endswith("\n\n") and after.startswith("\n\n"), maths[0]


def test_folded_blocks_are_closed_and_have_blank_lines_inside(notebook):
    # Without the blank lines, their Markdown and maths are shown as raw text.
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            text = CODE.sub("code", cell.source)
            assert text.count("<details") == text.count("</summary>\n\n"), cell.source
            assert text.count("<details") == text.count("\n\n</details>"), cell.source


def test_tags_and_boxes_are_up_to_date(notebook):
    dressed = copy.deepcopy(notebook)
    dress(dressed)
    assert dressed == notebook


def test_steps_are_lettered_and_exercises_numbered_in_order(path, notebook):
    tasks, lesson = markup.exercises(notebook), lesson_label(path)
    steps = [task.label for task in tasks if task.is_step]
    assert steps == [f"{lesson}.{letter}" for letter in ascii_lowercase[: len(steps)]]
    numbers = [int(task.label.removeprefix(f"{lesson}.")) for task in tasks if not task.is_step]
    assert numbers == list(range(1, len(numbers) + 1))


def test_each_task_has_a_cell_to_answer_in_then_a_hint_then_a_solution(notebook):
    for task in markup.exercises(notebook):
        roles = [kind for cell in task.cells if (kind := role(cell))]
        assert task.function or not task.is_step, task.label
        assert roles[0] == ("starter" if task.function else "answer"), task.label
        assert [kind for kind in roles if kind != "answer"][-2:] == ["hint", "solution"], task.label


def test_each_folded_answer_has_a_cell_to_itself(notebook):
    # Or a double click on one block would show the others.
    for cell in notebook.cells:
        if cell.cell_type == "markdown" and FOLDED.search(cell.source):
            assert role(cell) in ("hint", "solution", "prediction"), cell.source


def test_predictions_have_a_cell_to_answer_in_and_folded_answers(notebook):
    roles = [role(cell) for cell in notebook.cells]
    assert "prediction" in roles
    assert "answer" in roles[: roles.index("prediction")]


def test_it_says_to_run_all_before_any_code(notebook):
    opening = notebook.cells[: notebook.cells.index(code_cells(notebook)[0])]
    assert any("Run All" in cell.source for cell in opening)


def test_every_picture_is_described(notebook):
    for output in outputs(notebook):
        if "image/png" in output.get("data", {}):
            assert len(output.metadata["image/png"]["alt"].split()) > 3


def test_a_lesson_has_four_exercises_and_two_functions_to_write(notebook):
    tasks = markup.exercises(notebook)
    assert sum(not task.is_step for task in tasks) >= 4
    assert sum(bool(task.function) for task in tasks) >= 2


def test_the_folder_holds_only_lessons_and_stays_small():
    visible = sorted(p for p in (MATERIAL / "notebooks").glob("[!.]*") if p.name != "my_pieces")
    assert visible == notebook_paths()
    assert 0 < sum(path.stat().st_size for path in visible) < 25e6
