import re
import subprocess
import sys

import nbclient
import nbformat
from support import REPOSITORY


def test_the_guide_runs():
    blocks = re.findall(
        r"```python\n(.*?)```", (REPOSITORY / "docs/python.md").read_text(), re.DOTALL
    )
    assert len(blocks) > 5
    exec("\n".join(blocks), {"__name__": "guide"})  # noqa: S102


def test_the_notebook_runs_and_finds_the_bug(tmp_path):
    notebook = nbformat.read(REPOSITORY / "examples/python/paper.ipynb", 4)
    nbclient.execute(notebook, cwd=tmp_path, timeout=600)
    outputs = [out.get("data", {}) for cell in notebook.cells for out in cell.get("outputs", [])]
    assert any("image/png" in output for output in outputs)
    assert any("livelock" in output.get("text/plain", "") for output in outputs)
    assert any("<iframe" in output.get("text/html", "") for output in outputs)


def test_the_dask_example_runs(tmp_path):
    example = REPOSITORY / "examples/python/dask_sweep.py"
    output = subprocess.check_output([sys.executable, example], text=True, cwd=tmp_path)
    assert len(output.splitlines()) == 16
