import csv
import html
import json
import re
import shutil
import subprocess

import pytest

from results.analysis.study import open_study
from results.errors import ResultsError
from results.report import build
from results.report.folder import ReportFolder
from tests.results.report.campaigns import KILLED
from tests.results.stores import attempt, make_store

NAMES = ["a_b & <i>", "$x", "[red]", "=1+1", "_é α 中 \\~^%#{--}*"]
MARKUP = "</script></pre><img src=x onerror=\"document.title='broken'\">"


def write_report(store, out):
    return build.write_report(open_study([store]), out)


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    folder = tmp_path_factory.mktemp("campaign")
    kind = {"family": "general", "n": 1000, "density": 5000, "capacity": "alpha"}
    instances = {f"g{i}": kind | {"replicate": i} for i in range(10)}
    rows = [attempt(g, name, 130 + j, lower_bound=120) for g in instances for j, name in enumerate(NAMES)]
    rows += [attempt(MARKUP, name, status="timeout", log="start\n" * 99 + MARKUP) for name in NAMES[:2]]
    rows += [attempt(MARKUP, name, 9, optimal=name == NAMES[2], **KILLED) for name in NAMES[2:]]
    (folder / "campaign.toml").write_text(f"# {MARKUP}")
    instances[MARKUP] = {"capacity": "alpha"}
    return write_report(make_store(folder, rows, instances, name=MARKUP), None)


def test_the_verdict_comes_first_and_the_page_loads_nothing(page):
    text = page.read_text()
    assert text.index("significantly better") < text.index("<h2")
    assert all(source.startswith("data:") for source in re.findall(r'src="([^"]*)"', text))
    assert MARKUP not in text and "LS_PD" in text
    assert text.count("start\n") < 99


def test_each_figure_and_table_lies_beside_the_page(page):
    links = set(re.findall(r'href="((?:figures|tables)/[^"]*)"', page.read_text()))
    assert links == {str(path.relative_to(page.parent)) for path in page.parent.glob("*/*")}
    for name in ("critical-difference", "anytime", "anytime-success", "profile-quality", "profile-time"):
        assert {f"figures/{name}.pdf", f"figures/{name}.png"} <= links
    assert "figures/cactus.pdf" not in links
    assert (
        (page.parent / "tables" / "results.csv")
        .read_text()
        .startswith(
            "instances,n,density,capacity,graphs,solver,mean_objective,mean_time_to_best,mean_gap_percent,"
            "runs_solved,runs_planned,best,optimal,record"
        )
    )
    with (page.parent / "tables" / "published.csv").open() as file:
        records = {row["solver"]: row["record"] for row in csv.DictReader(file)}
    assert (records["[red]"], records["'=1+1"]) == ("true", "false")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_latex_compiles(page, tmp_path):
    tables = [path.read_text() for path in page.parent.glob("tables/*.tex")]
    assert any(r"\textbf{130.0}\rlap{$^{\ast}$}" in table for table in tables)
    body = "\n".join(tables)
    (tmp_path / "paper.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{body}\end{{document}}"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout


USER = """<script>addEventListener("load", () => {
  const cells = (j) => [...byId("runs-table").tBodies[0].rows].map((row) => row.cells[j].textContent);
  const seen = {title: document.title, drawn: [...document.images].every((image) => image.naturalWidth > 0)};
  seen.fits = document.documentElement.scrollWidth <= innerWidth;
  const objective = document.querySelectorAll("#runs-table th")[4];
  objective.click(); seen.ascending = cells(4);
  objective.click(); seen.descending = cells(4);
  byId("next").click(); byId("next").click(); seen.last = cells(4);
  byId("filter").value = "<I> timeout"; byId("filter").dispatchEvent(new Event("input"));
  seen.filtered = [cells(0), cells(1)];
  seen.open = [...document.querySelectorAll(".section[open]")].map((section) => section.id);
  document.querySelector("#results-table tbody tr:last-child td").click();
  seen.ofRow = [byId("runs").open, cells(0)];
  byId("all").click(); seen.all = byId("count").textContent;
  document.body.textContent = "SEEN" + JSON.stringify(seen) + "SEEN";
})</script>"""
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
def test_in_a_browser_the_page_stands_alone_and_its_runs_sort_and_filter(page, tmp_path):
    alone = tmp_path / "alone.html"
    alone.write_text(page.read_text().replace("</body>", USER + "</body>"))
    options = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking", "--dump-dom"]
    command = [CHROMIUM, *options, f"--user-data-dir={tmp_path / 'profile'}", alone.as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, check=True, timeout=300).stdout
    seen = json.loads(html.unescape(dom.split("SEEN")[1]))
    assert (seen["title"], seen["drawn"], seen["fits"]) == (f"{MARKUP}: campaign report", True, True)
    assert (seen["ascending"][:4], seen["descending"][0]) == (["9", "9", "9", "130"], "134")
    assert seen["last"] == ["9", "9", "9", "", ""]
    assert seen["filtered"] == [[MARKUP], ["a_b & <i>"]]
    assert (seen["open"], seen["ofRow"], seen["all"]) == (
        ["ranks", "results"],
        [True, [MARKUP] * 5],
        "1–25 of 55",
    )


@pytest.mark.parametrize("status", ["ok", "crashed"])
def test_a_single_run_is_enough_for_a_report(tmp_path, status):
    store = make_store(tmp_path, [attempt(objective=0, status=status, trace=[])])
    page = write_report(store, tmp_path / "out" / "mine.html")
    assert "nothing to compare" in page.read_text()
    assert (tmp_path / "out" / "mine-tables" / "results.tex").exists()


def test_no_finished_run_or_no_place_to_write_is_refused(tmp_path):
    with pytest.raises(ResultsError, match="no finished run"):
        write_report(make_store(tmp_path, [attempt(status="pending")]), None)
    with pytest.raises(ResultsError, match="Cannot write"):
        write_report(make_store(tmp_path, [attempt()]), tmp_path / "store" / "format.json")


def test_outdated_files_go_and_the_users_own_stay(tmp_path):
    for name in ("old", "new"):
        folder = ReportFolder(tmp_path, {}, "")
        folder.add(f"figures/{name}.pdf", b"")
        (tmp_path / "figures" / "mine.pdf").touch()
        folder.finish("")
    assert {path.name for path in (tmp_path / "figures").iterdir()} == {"new.pdf", "mine.pdf"}


def test_labels_that_differ_only_in_signs_or_case_get_files_of_their_own(tmp_path):
    folder = ReportFolder(tmp_path, {}, "")
    assert [folder.name("scatter", label) for label in ("c++", "c", "C", "../c")] == [
        "scatter-c",
        "scatter-c-2",
        "scatter-C-3",
        "scatter-c-4",
    ]
