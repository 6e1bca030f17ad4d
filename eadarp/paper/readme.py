"""Rewrites the README's claims from the recorded run: ``python -m eadarp.paper.readme``."""

from pathlib import Path
from textwrap import fill

from eadarp.formats.files import write_text
from eadarp.paper.claims import judge, standing
from eadarp.paper.results import Results

BEGIN, END = "<!-- claims: written by `python -m eadarp.paper.readme` -->", "<!-- end of claims -->"


def with_claims(readme: str, results: Results) -> str:
    """The text, with every claim that does not hold in both forms between its two markers."""
    judged = judge(results)
    holding = sum(each.finding.verdict == "holds" for each in judged)
    rows = [
        f"| {claim} | **{verdict}** | {evidence} | {other.verdict if other else ''} |"
        for claim, (verdict, evidence), other in judged
        if verdict != "holds" or other
    ]
    opening = (
        f"We test {len(judged)} claims on the paper's methods as printed, and **{holding} hold**. "
        f"The table has the other {len(judged) - holding}, and any that holds only as printed. Its "
        "last column is the verdict on [our strengthened form](docs/departures.md), where that "
        "differs."
    )
    head = ["| The paper's claim | As printed | Evidence | Strengthened |", "| --- " * 4 + "|"]
    first, last = (fill(text, 100, break_on_hyphens=False) for text in (opening, standing(results)))
    before, after = readme[: readme.index(BEGIN)], readme[readme.index(END) :]
    return "\n".join([before + BEGIN, "", first, "", *head, *rows, "", last, "", after])


if __name__ == "__main__":
    page = Path("README.md")
    write_text(page, with_claims(page.read_text(encoding="utf-8"), Results.open(".")))
