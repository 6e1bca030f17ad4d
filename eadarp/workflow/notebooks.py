"""Run notebooks with papermill, so that many can run at once, and export them as pages."""

import tempfile
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from traitlets.config import Config

from eadarp.formats.files import write_text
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


_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>{title}</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>
body {{ font: 16px/1.5 system-ui, sans-serif; color: #222; max-width: 96rem; margin: 2rem auto;
  padding: 0 1rem; }}
p, li {{ max-width: 60rem; }}
.output_html {{ overflow-x: auto; }}
img {{ max-width: 100%; height: auto; }}
table {{ border-collapse: collapse; font-size: 13px; margin: 0.5rem 0; border: 0; }}
th, td {{ padding: 2px 7px; text-align: right; vertical-align: top; border: 0; }}
tbody tr:nth-child(even) {{ background: #f4f4f4; }}
h2 {{ margin-top: 2.5rem; border-bottom: 1px solid #ccc; }}
</style></head><body>
{body}
</body></html>
"""


def export(executed: Path, page: Path) -> None:
    """Write an executed notebook as one offline page, without its code.

    Cells with the tag ``not-in-report`` are left out.
    """
    from nbconvert import HTMLExporter

    notebook = nbformat.read(executed, as_version=4)
    notebook.cells = [
        c for c in notebook.cells if "not-in-report" not in c.metadata.get("tags", ())
    ]
    hidden = ("input", "input_prompt", "output_prompt", "anchor_links")
    exporter = HTMLExporter(template_name="basic", **{f"exclude_{part}": True for part in hidden})
    title = notebook.cells[0].source.splitlines()[0].lstrip("#0123456789. ")
    page.parent.mkdir(parents=True, exist_ok=True)
    write_text(page, _PAGE.format(title=title, body=exporter.from_notebook_node(notebook)[0]))
