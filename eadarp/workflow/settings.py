"""The checks that a configuration passes before any job starts."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from eadarp.problem.errors import InputError
from eadarp.workflow import skip_iri_grammars
from eadarp.workflow.fetch import Source, file_names
from eadarp.workflow.matrix import ONE_FORM, Matrix


def load(path: str | Path) -> dict[str, Any]:
    return dict(yaml.safe_load(Path(path).read_text(encoding="utf-8")))


def check(config: Mapping[str, Any], schema: Mapping[str, Any], type_a: Source) -> Matrix:
    """The configuration's matrix, or an ``InputError`` that names the setting at fault."""
    skip_iri_grammars()
    import jsonschema

    try:
        jsonschema.validate(config, schema)
    except jsonschema.ValidationError as error:
        setting = ".".join(map(str, error.absolute_path))
        raise InputError(error.message, f"configuration {setting}".strip()) from None
    matrix = Matrix(config)
    matrix.selected()
    known = {job.method for job in matrix.jobs()} - set(ONE_FORM)
    if unknown := ", ".join(sorted(set(config.get("strengthened", ())) - known)):
        cause = f"{unknown} is not among {', '.join(sorted(known))}"
        raise InputError(cause, "configuration strengthened")
    for case in {job.case for job in matrix.jobs()}:
        path = Path(case.file(config["benchmarks"]))
        if not (path.is_file() if case.generated else path.name in file_names(type_a)):
            raise InputError(f"there is no instance {case.instance}", "configuration")
    if "records" in config and not Path(config["records"]).is_dir():
        raise InputError(f"{config['records']} is not a folder", "configuration records")
    return matrix
