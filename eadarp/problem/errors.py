"""What users see when their input cannot be used as it stands."""

from os import PathLike


def located(cause: str, source: str | PathLike[str] | None, line: int | None) -> str:
    place = [str(source)] if source is not None else []
    if line is not None:
        place.append(f"line {line}")
    return f"{', '.join(place)}: {cause}" if place else cause


class InputError(ValueError):
    """Bad or unsupported input. The message names the file, the line and the cause."""

    def __init__(
        self, cause: str, source: str | PathLike[str] | None = None, line: int | None = None
    ) -> None:
        self.cause, self.source, self.line = cause, source, line
        super().__init__(located(cause, source, line))


class InputWarning(UserWarning):
    """The input was used, but something in it was passed over or had to be interpreted."""
