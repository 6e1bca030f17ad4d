"""Papermill, set up so that many notebooks can run at once."""

import tempfile
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from traitlets.config import Config

from eadarp.problem.errors import InputError


class OwnKernel(AsyncKernelManager):
    """Runs this interpreter: with no folder to search, ``python3`` can only be ipykernel's own."""

    def __init__(self, **options: Any) -> None:
        super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **options)


def execute(notebook: Path, executed: Path, parameters: dict[str, Any] | None = None) -> None:
    """Run a notebook and keep the executed copy, also if a cell fails.

    Without parameters it is a notebook to read: it runs in its own folder, as in JupyterLab,
    and the copy is left without papermill's clock times and paths, fit to commit.
    """
    # Papermill only warns of a misspelt parameter, and would run with the default.
    if parameters and (unknown := parameters.keys() - papermill.inspect_notebook(notebook).keys()):
        raise InputError(f"it has no parameter {', '.join(sorted(unknown))}", notebook)
    executed.parent.mkdir(parents=True, exist_ok=True)
    # Kernels that start together race for TCP ports, so each gets sockets of its own. A socket's
    # path holds about 100 characters, which a cluster's TMPDIR can exceed.
    with tempfile.TemporaryDirectory(prefix="eadarp-", dir="/tmp") as sockets:
        result = papermill.execute_notebook(
            notebook.resolve(),
            executed.resolve(),
            parameters,
            cwd=None if parameters else notebook.parent,
            kernel_name="python3",
            kernel_manager_class=OwnKernel,
            progress_bar=False,
            start_timeout=300,
            config=Config(KernelManager={"transport": "ipc", "ip": f"{sockets}/kernel"}),
        )
    if not parameters:
        result.metadata.pop("papermill", None)
        for cell in result.cells:
            cell.metadata = {"tags": cell.metadata.tags} if cell.metadata.get("tags") else {}
        nbformat.write(nbformat.from_dict(result), executed)
