"""The notebook, run from top to bottom in a real kernel."""

import shutil

import nbformat
from nbclient import NotebookClient

from tests.support.servers import ROOT


def test_the_notebook_goes_from_the_files_to_the_picture(db, environment, tmp_path):
    folder = shutil.copytree(ROOT / "docs/notebook", tmp_path / "notebook")
    notebook = nbformat.read(folder / "investigation.ipynb", as_version=4)
    NotebookClient(notebook, resources={"metadata": {"path": folder}}).execute()
    outputs = [cell.outputs for cell in notebook.cells if cell.cell_type == "code"]
    assert not [each.text for cell in outputs for each in cell if "Warning" in each.get("text", "")]
    loaded, loose, _, reason, walks, cuts, picture, _ = map(str, outputs)
    assert "10 nodes" in loaded and "A230" in loose and "one of 4 hops" in reason
    assert walks.count("Blue Shell Holdings > Coin Exchange") == 3 and "Mule 3" not in walks
    assert "Blue Shell Holdings" in cuts and "Mule" not in cuts
    assert "<svg" in picture and "<svg" in (folder / "walks.html").read_text("utf-8")
    assert db.value("MATCH (x:LscrMarked) RETURN count(x)") == 7
