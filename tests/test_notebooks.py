"""The notebooks check their own answers, so running them tests the course."""

import re

import pytest

nbformat = pytest.importorskip("nbformat")
pytest.importorskip("nbclient")

from scripts.run_notebooks import NOTEBOOKS, run  # noqa: E402

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)

# A widget swallows the errors of its callback, so this looks at what a move of a slider draws.
MOVE_A_SLIDER = """
titles = []
plt.show = lambda *arguments, **keywords: titles.append(plt.gca().get_title())
sliders["x4"].value = 0.8
assert titles == [f"R = {system.reliability(p=start | {'x4': 0.8}):.6f}"], titles
"""


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def outputs(notebook):
    return [output for cell in code_cells(notebook) for output in cell.outputs]


def test_the_index_lists_all_eight():
    index = (NOTEBOOKS[0].parent / "README.md").read_text(encoding="utf-8")
    assert len(NOTEBOOKS) == 8
    assert re.findall(r"\(([^()]+\.ipynb)\)", index) == [path.name for path in NOTEBOOKS]


@each_notebook
def test_it_runs_without_warnings(path):
    notebook = nbformat.read(path, as_version=4)
    if any("ipywidgets" in cell.source for cell in code_cells(notebook)):
        notebook.cells.append(nbformat.v4.new_code_cell(MOVE_A_SLIDER))
    run(notebook)
    errors = [output.text for output in outputs(notebook) if output.get("name") == "stderr"]
    assert not [text for text in errors if "Warning" in text]


@each_notebook
def test_it_is_stored_after_one_clean_run(path):
    notebook = nbformat.read(path, as_version=4)
    counts = [cell.execution_count for cell in code_cells(notebook)]
    assert counts == list(range(1, len(counts) + 1))
    assert not [output for output in outputs(notebook) if "ename" in output or output.get("name") == "stderr"]
    assert any("image/png" in output.get("data", {}) for output in outputs(notebook))
