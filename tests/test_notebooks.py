import ast
import sys

import nbformat
import pytest

import stripedbass_bayes as sb
from tests.helpers import TESTS

NOTEBOOKS = sorted((TESTS.parent / "notebooks").glob("*.ipynb"))


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebooks_are_saved_clean_and_use_the_public_names_only(path):
    cells = code_cells(nbformat.read(path, 4))
    assert not any(cell.outputs for cell in cells)
    nodes = list(ast.walk(ast.parse("\n".join(cell.source for cell in cells))))
    used = {ast.unparse(node) for node in nodes if isinstance(node, ast.Attribute)}
    public = {f"sb.{name}" for name in sb.__all__} | {f"sb.plots.{n}" for n in sb.plots.__all__}
    assert {name for name in used if name.startswith("sb.") and "(" not in name} <= public
    assert "stripedbass_bayes." not in "".join(cell.source for cell in cells)


@pytest.mark.slow
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebooks_run_and_show_their_figures(path, tmp_path):
    from nbclient import NotebookClient

    notebook = nbformat.read(path, 4)
    notebook.cells.append(nbformat.v4.new_code_cell("import sys; print(sys.prefix)"))
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    assert notebook.cells[-1].outputs[0].text.strip() == sys.prefix
    for cell in code_cells(notebook):
        last_statement = ast.unparse(ast.parse(cell.source).body[-1])
        if last_statement.startswith("sb.plots.") or "az.plot_" in cell.source:
            assert any("image/png" in output.get("data", {}) for output in cell.outputs), (
                cell.source
            )
