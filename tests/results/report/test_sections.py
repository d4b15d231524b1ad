"""Whole reports on each kind of campaign, held against the analysis."""

import csv
import re

import pytest

import campaign
from tests.results.report.campaigns import mip_store, sat_store
from tests.results.stores import attempt, make_store


def table(page, name):
    with (page.parent / "tables" / f"{name}.csv").open() as file:
        return list(csv.DictReader(file))


def column(page, name, heading):
    return {row["solver"]: float(row[heading]) for row in table(page, name)}


def figures(page):
    return {path.stem for path in page.parent.glob("figures/*.pdf")}


@pytest.fixture(scope="module")
def mip(tmp_path_factory):
    folder = mip_store(tmp_path_factory.mktemp("mip")).folder
    return folder, campaign.report(folder, measure="time")


def test_conflicts_head_the_page_and_a_record_is_pointed_out(mip):
    _, page = mip
    text = page.read_text()
    assert text.index("bold says infeasible") < text.index('id="verdict"') < text.index("New records")
    assert [row["instance"] for row in table(page, "conflicts")] == ["m1"]
    assert [row["instance"] for row in table(page, "records")] == ["m0"]


def test_exact_solvers_get_a_cactus_scatter_plots_gaps_and_metrics(mip):
    drawn = figures(mip[1])
    assert {"cactus", "scatter-time-quick-slow", "primal-gap", "dual-gap", "metrics"} <= drawn
    assert {row["metric"] for row in table(mip[1], "metrics")} == {"nodes", "cuts"}


def test_the_figures_are_those_of_the_analysis(mip):
    folder, page = mip
    analysis = campaign.analyze(folder, measure="time")
    for name in ("solved", "par2", "shifted_geometric_mean"):
        assert column(page, "speed", name) == analysis[name] | {
            "virtual best": analysis[f"virtual_best_{name}"]
        }
    assert column(page, "ranks", "mean_rank") == analysis["mean_ranks"]
    early = {
        row["solver"]: row["mean_rank"] for row in table(page, "ranks-over-time") if row["seconds"] == "1"
    }
    assert {solver: float(rank) for solver, rank in early.items()} == pytest.approx(
        campaign.analyze(folder, measure="time", at=1)["mean_ranks"]
    )
    assert campaign.analyze(page.parent / "tables" / "runs.csv", measure="time")["par2"] == analysis["par2"]


def test_a_generic_campaign_has_no_graphs_plain_numbers_and_marks_killed_runs(mip):
    tables = mip[1].parent / "tables"
    latex = (tables / "objectives.tex").read_text()
    assert "graphs" not in latex + (tables / "objectives.csv").read_text()
    assert "25812409" in latex and "25812409.0" not in latex
    assert r"m0 & 1056.95 & \textbf{1055.95}" in latex
    stopped = sum(row["stopped"] == "true" for row in table(mip[1], "objectives"))
    assert latex.count(r"\S}$") == stopped == sum(int(row["stopped"]) for row in table(mip[1], "endings")) > 0


def test_two_versions_with_no_objective_list_their_changes_and_draw_no_gaps(tmp_path):
    old, new = (
        sat_store(tmp_path / name, paces=[("s", pace)]).folder for name, pace in (("old", 2), ("new", 1))
    )
    page = campaign.report(old, new)
    assert page == old / "comparison" / "index.html"
    assert figures(page) == {"cactus", "critical-difference", "ranks-over-time", "scatter-time-s-new-s-old"}
    (changes,) = campaign.analyze(old, new)["changes"]
    listed = [row["instance"] for row in table(page, "changes-better")]
    assert listed == [change["instance"] for change in changes["better"]] != []
    assert "it ended by SIGSEGV" in page.read_text()


def test_a_table_of_objectives_gets_what_its_columns_allow(tmp_path):
    (tmp_path / "old.csv").write_text("instance,a,b\ng,1,2\nh,5,timeout\ni,3,3\n")
    page = campaign.report(tmp_path / "old.csv")
    assert page == tmp_path / "old-report" / "index.html"
    assert figures(page) == {"critical-difference", "profile-quality", "scatter-objective-a-b"}
    assert list(table(page, "runs")[0]) == ["instance", "solver", "status", "objective", "sense"]
    assert "hardware and versions behind old.csv" in page.read_text()


def test_a_grid_over_revisions_gets_its_course_its_heat_map_and_its_sizes(tmp_path):
    points = {f"s[rev=v{rev},x={x}]": (rev, x) for rev in (1, 2) for x in (0, 1)}
    rows = [attempt(f"g{i}", name, 50 + i + rev * x) for i in range(8) for name, (rev, x) in points.items()]
    rows[-1] = attempt("g7", rows[-1]["solver"], status="timeout")
    instances = {f"g{i}": {"features": f'[{2**i}, "x"]', "family": f"f{i}"} for i in range(8)}
    about = {"features": {"cost": "BIGINT", "kind": "VARCHAR"}}
    about["solvers"] = {name: {"commit": str(rev) * 40} for name, (rev, _) in points.items()}
    page = campaign.report(make_store(tmp_path, rows, instances, **about).folder)
    assert {"revisions-s-x-1", "effects", "heat-map-rev-x", "by-cost"} <= figures(page)
    assert not any(name.startswith("critical-difference-") for name in figures(page))
    assert "s[x=1] got significantly worse at v2 (22222222)" in page.read_text()
    assert {row["cost"] for row in table(page, "runs")} == {str(2**i) for i in range(8)}
    assert re.findall(r'class="section" id="(\w+)"', page.read_text())[:2] == ["ranks", "results"]
    assert campaign.analyze(page.parent / "tables/runs.csv")["pairs"] == campaign.analyze(tmp_path)["pairs"]
