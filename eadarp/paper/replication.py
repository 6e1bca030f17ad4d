"""The sentences of the replication report and of the README. Every number in them is computed."""

from collections import Counter
from collections.abc import Sequence

from eadarp.paper.claims import Judged
from eadarp.paper.detail_tables import is_printed
from eadarp.paper.results import Results
from eadarp.paper.verdicts import DEPENDS, Finding
from eadarp.workflow.records import processor_notice


def agreement(results: Results) -> str:
    """Say what agrees exactly with the paper, and name what does not."""
    fronts, paper = results.exact_fronts(), results.published
    sized = {case: sizes for case in fronts if (sizes := paper.proven_counts(case))}
    same = sum(sizes == {len(fronts[case])} for case, sizes in sized.items())
    printed = [(z, front) for case, front in fronts.items() for z in paper.front(case)]
    found = sum(is_printed(z, list(front)) for z, front in printed)
    lead = "The fronts reproduce exactly" if (same, found) == (len(sized), len(printed)) else ""
    return (
        f"**{lead or 'Not every front reproduces'}:** {found} of the {len(printed)} points that "
        f"the paper prints, and the sizes of {same} of the {len(sized)} fronts that it gives as "
        "complete."
    )


def summary(judged: Sequence[Judged], results: Results) -> str:
    """Count the verdicts, and say what the recorded run still lacks."""
    counts = Counter(each.finding.verdict for each in judged)
    listed = "; ".join(f"*{verdict}*, {count}" for verdict, count in counts.most_common())
    text = f"We test the paper's {len(judged)} claims on its methods as printed: {listed}."
    if counts[DEPENDS]:
        text += (
            " A ranking by time depends on the implementation where our versions of the two sides "
            "have gained unequally on the paper's times, so that it neither confirms nor refutes "
            "the paper."
        )
    jobs = [job for job in results.matrix.needs("extra5") if job == job.in_form(True)]
    runs = results.records(jobs)
    if missing := len(jobs) - len(runs):
        text += f" Of the {len(jobs)} runs behind the verdicts, {missing} are not yet recorded."
    return " ".join([text, *processor_notice(runs.values())])


def short_table(judged: Sequence[Judged]) -> str:
    """The claims and their verdicts as a Markdown table."""
    rows = [f"| {claim} | **{found.verdict}** | {found.evidence} |" for claim, found, *_ in judged]
    return "\n".join(["| The paper's claim | Verdict | Evidence |", "| --- | --- | --- |", *rows])


def claim_text(judged: Judged) -> str:
    """One claim in Markdown: our verdict, and the same rule on the paper's own tables."""

    def said(finding: Finding) -> str:
        return f"{finding.evidence} {finding.detail}".strip()

    claim, finding, other, paper = judged
    lines = [f"### {claim}", f"**{finding.verdict.capitalize()}.** {said(finding)}"]
    if paper.verdict == "untested":
        lines.append("The paper prints no table that this rule could be applied to.")
    else:
        lines.append(f"The same rule on the paper's tables: *{paper.verdict}*. {said(paper)}")
    if other:
        lines.append(f"In our strengthened form: *{other.verdict}*. {said(other)}")
    return "\n\n".join(lines)
