"""Rewrites the README's claims from the recorded run: ``python -m eadarp.paper.readme``."""

from pathlib import Path
from textwrap import fill

from eadarp.formats.files import write_text
from eadarp.paper.claims import judge
from eadarp.paper.replication import agreement, short_table, summary
from eadarp.paper.results import Results

BEGIN, END = "<!-- claims: written by `python -m eadarp.paper.readme` -->", "<!-- end of claims -->"


def with_claims(readme: str, results: Results) -> str:
    """The text, with what agrees and the table of claims between its two markers."""
    judged = judge(results)
    opening = (agreement(results), summary(judged, results))
    parts = [*(fill(text, 100, break_on_hyphens=False) for text in opening), short_table(judged)]
    before, after = readme[: readme.index(BEGIN)], readme[readme.index(END) :]
    return "\n\n".join([before + BEGIN, *parts, after])


if __name__ == "__main__":
    page = Path("README.md")
    write_text(page, with_claims(page.read_text(encoding="utf-8"), Results.open(".")))
