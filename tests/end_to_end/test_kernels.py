"""What only a running kernel shows."""

from pathlib import Path

import nbformat
from helpers import EXAMPLES
from nbclient import NotebookClient

from agepattern._support.kernel import _ThisInterpreter, execute


def test_routine_messages_are_not_red_and_a_warning_shows_no_library_path():
    cells = [
        f"import agepattern as ap; counts = ap.read({str(EXAMPLES / 'counts.csv')!r})",
        "table = ap.life_table(counts[:15])",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    NotebookClient(notebook, kernel_manager_class=_ThisInterpreter).execute()
    (routine,), (warning,) = (cell.outputs for cell in notebook.cells)
    assert routine.name == "stdout" and routine.text.startswith("read ")
    assert "Kannisto" in warning.text and "agepattern/" not in warning.text


def test_a_kernel_s_temporary_files_go_when_it_does(tmp_path):
    cell = nbformat.v4.new_code_cell("import tempfile; print(tempfile.mkdtemp())")
    metadata = {"language_info": {"name": "python"}}
    done = execute(nbformat.v4.new_notebook(cells=[cell], metadata=metadata), tmp_path)
    left = Path(done.cells[0].outputs[0].text.strip())
    assert left.is_absolute() and not left.exists()
