"""Find what a cell's name refers to, though it was typed or saved a little differently."""

import difflib
import re
from collections.abc import Iterable


class Names:
    """The names that a column may refer to, such as those of the depots."""

    def __init__(self, names: Iterable[str]) -> None:
        self._exact = dict.fromkeys(names)
        self._loose: dict[str, str | None] = {}
        for name in self._exact:
            self._loose[loosely(name)] = None if loosely(name) in self._loose else name

    def find(self, name: str | None) -> str | None:
        """Return the name itself if it is known, or else the only one that is loosely the same."""
        return name if name is None or name in self._exact else self._loose.get(loosely(name))

    def suggestion(self, name: str) -> str:
        """Words to end an error with, if a known name is close to this one."""
        folded = {option.casefold(): option for option in self._exact}
        close = difflib.get_close_matches(name.casefold(), folded, n=1, cutoff=0.75)
        return f"; is {folded[close[0]]!r} meant?" if close else ""


def loosely(name: str) -> str:
    """Return a name without its case, and a number without the zeros that programs add or drop."""
    number = re.fullmatch(r"0*(\d+)(\.0+)?", name)
    return number[1] if number else name.casefold()
