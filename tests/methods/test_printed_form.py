"""What sets the printed form of a method apart. test_exactness.py checks both forms' fronts."""

import pandas as pd
import pytest
from click.testing import CliRunner

import eadarp
from eadarp.cli import main
from eadarp.formats.provenance import processor_in
from eadarp.fragments import enumerate_fragments
from eadarp.methods.checker import probe_region
from eadarp.models.three_index import ThreeIndexModel
from eadarp.pricing.branch_and_price import BranchAndPrice
from eadarp.run import Run
from eadarp.workflow.measure import summarise
from eadarp.workflow.records import Record


def test_the_printed_step_1_gives_the_papers_table_1(benchmark_dir):
    day = eadarp.read(benchmark_dir / "type-a" / "a3-18-0.7.txt", battery=False)
    top, bottom = eadarp.solve(day).points[:2]
    sets = pd.DataFrame(
        probe_region(day, top, bottom, enhanced=True, as_printed=True)["iterations"]
    )
    assert (sets.bound.mean(), sets.cost.mean()) == pytest.approx((298.35, 310.09), abs=0.05)
    assert len(sets) == pytest.approx(170, abs=2)
    assert not probe_region(day, top, bottom, enhanced=True)["iterations"]


def test_the_printed_checker_has_all_fragments_and_seeks_no_first_plan(examples_dir):
    day = eadarp.read(examples_dir / "g2-8.txt", gamma=0.7)
    printed, ours = (eadarp.solve(day, "checker-mip", as_printed=form) for form in (True, False))
    assert "first_plan_calls" in ours.statistics.keys() - printed.statistics.keys()
    assert printed.statistics["fragments"] == printed.statistics["sequences"]


@pytest.mark.parametrize("method", ["checker-plain", "checker-mip", "checker-bp"])
def test_the_printed_checker_starts_from_the_two_ends_on_the_clock(method, examples_dir):
    day = eadarp.read(examples_dir / "g2-8.txt", battery=False)
    front = eadarp.solve(day, method, as_printed=True)
    first = front.trace[0]
    assert first["top"] == pytest.approx(front.points[0], abs=1e-4)
    assert first["bottom"] == pytest.approx(front.points[-1], abs=1e-4)
    assert 0 < front.statistics["start_seconds"] < front.seconds


@pytest.mark.parametrize(
    ("method", "counts"),
    [
        ("checker-mip", "fragment_sets step1_nodes step1_lps step2_calls"),
        ("checker-bp", "fragment_sets step2_calls lp_calls pricing_calls nodes"),
        ("epsilon-mip", "milp_calls milp_nodes milp_lps"),
        ("epsilon-bp", "lp_calls pricing_calls nodes"),
    ],
)
def test_a_run_counts_its_work(method, counts, examples_dir):
    day = eadarp.read(examples_dir / "g2-6.txt", battery=False)
    statistics = eadarp.solve(day, method, as_printed=True).statistics
    assert [key for key in counts.split() if not statistics.get(key)] == []


def test_the_printed_milp_keeps_more_arcs_and_has_fewer_kinds_of_row():
    day = eadarp.generate(2, 6, gamma=0.7)
    printed, ours = (ThreeIndexModel(day, Run(as_printed=form)) for form in (True, False))
    assert len(printed.network.i) > len(ours.network.i)
    assert len(printed.model.rows) < len(ours.model.rows)


@pytest.mark.parametrize("as_printed", [True, False])
def test_only_the_strengthened_form_reports_the_plans_that_an_engine_meets(as_printed):
    day, run = eadarp.generate(2, 4), Run(as_printed=as_printed)
    for engine in (BranchAndPrice(day, enumerate_fragments(day), run), ThreeIndexModel(day, run)):
        assert engine.minimise((1.0, 0.0))
        assert bool(run.archive.plans) != as_printed


@pytest.mark.parametrize("flags", [[], ["--as-printed"]])
def test_the_result_and_the_record_say_which_form_ran(flags, examples_dir, tmp_path):
    path, result = examples_dir / "g2-6.txt", tmp_path / "front.json"
    command = ["solve", str(path), "--method", "checker-bp", "-o", str(result), *flags]
    assert ("as printed" in CliRunner().invoke(main, command).output) == bool(flags)
    front = eadarp.load_front(result)
    summarise(front, eadarp.read(path), "g2-6-0.4", 9).save(tmp_path / "record.json")
    assert front.as_printed == Record.load(tmp_path / "record.json").as_printed == bool(flags)


@pytest.mark.parametrize("flags", [[], ["--method", "lns"], ["--weights", "1", "0"]])
def test_a_method_that_is_not_the_papers_has_no_printed_form(flags, examples_dir):
    path = examples_dir / "g2-6.txt"
    refused = CliRunner().invoke(main, ["solve", str(path), "--as-printed", *flags])
    assert refused.exit_code == 2 and "one of the paper's methods" in refused.output
    with pytest.raises(eadarp.InputError, match="sweep has no printed form"):
        eadarp.solve(eadarp.read(path), as_printed=True)


def test_two_generations_of_a_processor_with_one_name_are_told_apart():
    text = "cpu family\t: {}\nmodel\t\t: 2\nmodel name\t: AMD EPYC\n"
    assert processor_in(text.format(26)) == "AMD EPYC, family 26 model 2"
    assert processor_in(text.format(25)) != processor_in(text.format(26))
    assert processor_in("CPU part\t: 0xd0c\n") is None
