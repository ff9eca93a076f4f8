"""Execute every notebook in a fresh kernel, and check that its stored text is current.

To store new output: jupyter execute --inplace notebooks/NAME.ipynb
"""

import copy
import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parent.parent / "notebooks").glob("*.ipynb"))


def shown(cell):
    """What a cell shows. Of a picture only its presence, as pixels vary between versions."""
    found = [""]
    for output in cell.get("outputs", []):
        if output.output_type == "stream":
            found[-1] += output.text
        elif any(kind.startswith("image/") for kind in output.data):
            found += ["a picture", ""]
        else:
            found += [dict(output.data), ""]
    return found


def test_there_are_notebooks():
    assert NOTEBOOKS


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_the_stored_output_is_current(path, tmp_path, monkeypatch):
    for name in ("IPYTHONDIR", "JUPYTER_RUNTIME_DIR", "JUPYTER_DATA_DIR"):
        monkeypatch.setenv(name, str(tmp_path / "jupyter"))  # none of the user's own kernels
    stored = nbformat.read(path, as_version=4)
    nbformat.validate(stored)
    client = NotebookClient(copy.deepcopy(stored), timeout=300, kernel_name="python3")
    for old, new in zip(stored.cells, client.execute(cwd=tmp_path).cells, strict=True):
        assert shown(old) == shown(new), old.source
        assert not re.search(r"(?<![\w)])/(home|tmp|usr|Users)/", str(shown(old)))
        assert str(path.parent.parent) not in str(shown(old))
