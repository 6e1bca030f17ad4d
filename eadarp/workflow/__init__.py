"""What the Snakemake jobs run. Private: the interface is the workflow's targets."""

import sys
from typing import Any


def skip_iri_grammars() -> None:
    """Call this before importing jsonschema, to halve the start-up of a job.

    JupyterLab installs an optional checker of IRIs, which jsonschema then imports, and which takes
    seconds to build its grammars. Neither notebooks nor our settings are checked for IRIs.
    """
    modules: dict[str, Any] = sys.modules
    modules.setdefault("rfc3987_syntax", None)
