"""The commands and examples that the README and the docs print."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGES = ["README.md", *sorted(f"docs/{path.name}" for path in (ROOT / "docs").glob("*.md"))]
_CODE = re.compile(r"^```(\w*)\n(.*?)^```|`((?:snakemake|make)\s[^`]*)`", re.MULTILINE | re.DOTALL)


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


def examples(page):
    """In the page's order: ("library", a block of Python), or (a program, a call of it).

    The workflow's commands count in running text too. The others are synopses there.
    """
    for language, block, inline in _CODE.findall(text(page)):
        if language == "python":
            yield "library", block
        elif inline:
            yield inline.split()[0], " ".join(inline.split())
        elif language in ("sh", "bash", "shell", "console"):
            for line in block.replace("\\\n", " ").splitlines():
                for command in re.sub(r"(^|\s)#.*", "", line).split("&&"):
                    if words := [word for word in command.split() if "=" not in word]:
                        yield words[0], command.strip()
