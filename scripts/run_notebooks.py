"""Run the notebooks and store their outputs: `python scripts/run_notebooks.py [NOTEBOOK...]`, by default all."""

import os
import sys
import tempfile
from pathlib import Path

import nbformat
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).resolve().parents[1] / "notebooks").glob("*.ipynb"))

# 80 dots to the inch keep the pictures small. The backend is named in case MPLBACKEND names another.
KERNEL_ARGUMENTS = ["--matplotlib=inline", "--InlineBackend.rc={'figure.dpi': 80}", "--HistoryManager.enabled=False"]


def run(notebook: nbformat.NotebookNode) -> None:
    """Fill in the outputs, from a run in an empty folder. Nothing that depends on the machine or the moment is kept."""
    metadata = dict(notebook.metadata)
    with tempfile.TemporaryDirectory() as folder:
        # With no folders to search, "python3" is this interpreter and not a kernel that the user has installed.
        kernel = AsyncKernelManager(kernel_name="python3", kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
        if os.name == "posix":
            kernel.transport, kernel.ip = "ipc", f"{folder}/kernel"
        client = NotebookClient(notebook, km=kernel, timeout=600, record_timing=False, coalesce_streams=True)
        client.extra_arguments = list(KERNEL_ARGUMENTS)
        client.execute(cwd=folder, cleanup_kc=True)
    notebook.metadata = metadata
    for cell in notebook.cells:
        if cell.cell_type == "code":
            # A widget lives only as long as its kernel.
            cell.outputs = [output for output in cell.outputs if not _is_widget(output)]


def _is_widget(output: nbformat.NotebookNode) -> bool:
    return "application/vnd.jupyter.widget-view+json" in output.get("data", {})


if __name__ == "__main__":
    for path in [Path(argument) for argument in sys.argv[1:]] or NOTEBOOKS:
        notebook = nbformat.read(path, as_version=4)
        run(notebook)
        nbformat.write(notebook, path)
        print(path.name)
