"""Rewrites the README's claims from the recorded run: ``python -m eadarp.paper.readme``."""

from pathlib import Path
from textwrap import fill

from eadarp.formats.files import write_text
from eadarp.paper.claims import CLAIMS, standing
from eadarp.paper.results import Results

BEGIN, END = "<!-- claims: written by `python -m eadarp.paper.readme` -->", "<!-- end of claims -->"


def with_claims(readme: str, results: Results) -> str:
    """The text, with the headline claims between its two markers."""
    rows = [
        "| {} | **{}** | {} |".format(claim.text, *claim.test(results))
        for claim in CLAIMS
        if claim.headline
    ]
    lines = ["| The paper's claim | Verdict | Evidence |", "| --- | --- | --- |", *rows, ""]
    lines.append(fill(standing(results), 100, break_on_hyphens=False))
    before, after = readme[: readme.index(BEGIN)], readme[readme.index(END) :]
    return "\n".join([before + BEGIN, "", *lines, "", after])


if __name__ == "__main__":
    page = Path("README.md")
    write_text(page, with_claims(page.read_text(encoding="utf-8"), Results.open(".")))
