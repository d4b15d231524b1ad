import json

import numpy as np
import pytest

from results.analysis.changes import Change
from results.analysis.sources.user_table import TableText
from results.errors import ResultsError
from results.store.export import format_rows
from results.store.writer import StoreWriter
from tests.results.analysis.studies import analyze_store, read_once
from tests.results.stores import NODE, attempt, make_store


def campaign(folder, rows, code=None, contents=None, **about):
    """As in a real one, a job's id follows from its instance's content, its solver's code and its limit."""
    code = {row["solver"]: row["solver"] for row in rows} | (code or {})
    contents = {row["instance"]: row["instance"] for row in rows} | (contents or {})
    cpu = about.get("cpu", 10)
    rows = [
        row
        | {
            "job_id": f"{contents[row['instance']]} {code[row['solver']]} {row['seed']} {cpu}",
            "cpu_limit": cpu,
        }
        for row in rows
    ]
    instances = {name: {"fingerprint": content} for name, content in contents.items()}
    solvers = {label: {"fingerprint": fingerprint} for label, fingerprint in code.items()}
    return make_store(folder, rows, instances, solvers=solvers, **about)


def test_instances_match_by_content_and_a_tables_by_name(tmp_path):
    first = campaign(tmp_path / "1", [attempt("x", "a", 1), attempt("y", "a", 1)])
    second = campaign(
        tmp_path / "2", [attempt("z", "b", 2), attempt("y", "b", 2)], None, {"z": "x", "y": "edited"}
    )
    first, second = read_once(first), read_once(second)
    (analysis,) = analyze_store(first, second, TableText("instance,c\nz,3\n", "t.csv"))
    assert (analysis.scores.instances, analysis.scores.left_out) == (["x"], ["y", "y@2"])
    assert analysis.comparison.mean_ranks == {"a": 1, "b": 2, "c": 3}
    with pytest.raises(ResultsError, match="different instances of that name"):
        analyze_store(first, second, TableText("instance,c\ny,3\n", "t.csv"))


def test_changed_code_stays_apart_and_the_same_job_counts_once(tmp_path):
    rows = [attempt("x", "mine", 5), attempt("x", "base", 7), attempt("x", "base", seed=2, status="pending")]
    old = campaign(tmp_path / "old" / "runs", rows)
    rows = [attempt("x", "mine", 4), attempt("x", "renamed", 99), attempt("x", "renamed", 9, seed=2)]
    new = campaign(tmp_path / "new" / "runs", rows, {"mine": "mended", "renamed": "base"})
    (analysis,) = analyze_store(old, new)
    costs = dict(zip(analysis.scores.solvers, analysis.scores.cost[0], strict=True))
    assert costs == {"mine@old/runs": 5, "mine@new/runs": 4, "base": 8}
    assert "1 job that several have. The others reached different values in 1." in analysis.text()


def test_more_seeds_of_the_same_solver_join_it(tmp_path):
    stores = [campaign(tmp_path / str(seed), [attempt(objective=seed, seed=seed)]) for seed in (1, 3)]
    assert analyze_store(*stores)[0].scores.cost.tolist() == [[2]]


def test_an_export_adds_nothing_to_its_campaign(tmp_path):
    store = campaign(
        tmp_path, [attempt(g, s, status="pending" if g + s == "yb" else "ok") for g in "xy" for s in "ab"]
    )
    (analysis,) = analyze_store(
        store, TableText(format_rows(store.query_arrow("FROM runs"), "csv"), "runs.csv")
    )
    assert (analysis.scores.solvers, analysis.scores.left_out, analysis.scores.failures) == (
        ["a", "b"],
        ["y"],
        {},
    )


def test_unequal_limits_cpus_and_versions_are_stated(tmp_path):
    short = campaign(tmp_path / "short", [attempt(status="timeout", cpu_seconds=1)], cpu=1, version="1.0")
    long = campaign(
        tmp_path / "long", [attempt(status="timeout", cpu_seconds=10, node="beta")], version="1.1"
    )
    with StoreWriter(long.folder) as writer:
        writer.add_node(NODE | {"node": "beta", "cpu_model": "Other"})
    short, long = read_once(short), read_once(long)
    (analysis,) = analyze_store(short, long, measure="time")
    for words in (
        "(short: 1 s; long: 10 s)",
        "(short: Made-up 3000; long: Other)",
        "(short: 1.0; long: 1.1)",
    ):
        assert words in analysis.text()
    assert analysis.to_dict()["par2"] == {"a@short": 20, "a@long": 20}
    assert "unequal" not in analyze_store(short, long, at=1)[0].verdict
    with pytest.raises(ResultsError, match="beyond the limit of short"):
        analyze_store(short, long, at=2)


def test_two_versions_list_their_changes_largest_first(tmp_path):
    values = {
        "same": ([5, 5], [5, 5]),
        "noise": ([100, 110], [98, 108]),
        "gain": ([20, 21], [10, 11]),
        "loss": ([50, 50], [51, 51]),
        "broken": ([1, 1], [None, None]),
    }
    stores = [
        campaign(
            tmp_path / name,
            [
                attempt(g, "mine", value, seed, "ok" if value else "crashed")
                for g in values
                for seed, value in enumerate(values[g][side])
            ],
            {"mine": name},
        )
        for side, name in enumerate(["old", "new"])
    ]
    (analysis,) = analyze_store(*stores)
    (found,) = json.loads(json.dumps(analysis.to_dict(), allow_nan=False))["changes"]
    better, worse = (
        [(each["instance"], each["beyond_spread"]) for each in found[way]] for way in ("better", "worse")
    )
    assert (better, worse) == ([("gain", True), ("noise", False)], [("broken", True), ("loss", True)])
    assert (found["old"], found["unchanged"], found["worse"][1]["percent"]) == ("mine@old", 1, 2)
    assert "2 instances got better, 2 got worse" in analysis.text()


def test_a_tables_name_may_lack_its_extensions_where_only_one_file_fits(tmp_path):
    files = ["bell5.mps.gz", "p.lp", "p.mps", "q.1", "r.lp"]
    store = campaign(tmp_path / "ours", [attempt(file, objective=10) for file in files])
    table = TableText("instance,theirs\nbell5,11\np,1\nq,1\nr,1\nr.lp,12\n", "t.csv")
    (analysis,) = analyze_store(store, table)
    assert sorted(analysis.scores.instances) == ["bell5.mps.gz", "r.lp"]
    assert analysis.to_dict()["mean_ranks"] == {"a": 1, "theirs": 2}
    assert "In t.csv, names lack their extensions: bell5 is bell5.mps.gz." in analysis.notes


def test_sources_that_cannot_be_compared_are_refused(tmp_path):
    low, high = (
        read_once(campaign(tmp_path / sense, [attempt("x")], sense=sense)) for sense in ("min", "max")
    )
    with pytest.raises(ResultsError, match="opposite senses: min minimises x and max maximises"):
        analyze_store(low, high)
    with pytest.raises(ResultsError, match=r"no instance in common with t.csv.*It has x; they have x.mps"):
        analyze_store(low, TableText("instance,b\nx.mps,1\n", "t.csv"))
    assert analyze_store(high, TableText("instance,b\nx,11\n", "t.csv"))[0].comparison.mean_ranks["b"] == 1


def test_noise_between_seeds_is_not_passed_off_as_change():
    def table(name, values):
        rows = [f"g{i},s,{seed},{value}" for (i, seed), value in np.ndenumerate(values)]
        return TableText("\n".join(["instance,solver,seed,objective", *rows]), name)

    old, new = np.random.default_rng(1).normal(100, 1, (2, 400, 2))
    (changes,) = analyze_store(table("old.csv", old), table("new.csv", new))[0].changes
    beyond = sum(change.beyond_spread for change in changes.better + changes.worse)
    assert beyond > 50 and changes.beyond_spread_by_chance == pytest.approx(beyond, rel=0.2)
    assert changes.overall is None and "chance alone" in changes.summary


def test_names_that_nearly_match_across_sources_are_pointed_out():
    tables = TableText("instance,a\nx,1\ny,1\n", "1.csv"), TableText("instance,b\nx,1\nY,1\n", "2.csv")
    assert "not matched: 'y' of 1.csv with 'Y' of 2.csv." in analyze_store(*tables)[0].text()


@pytest.mark.parametrize(
    ("old", "new", "shown"),
    [
        (6.437234894, 3.21, ["6.437", "3.21"]),
        (25812409, 25812410, ["25812409", "25812410"]),
        (1.00001, 1.00002, ["1.00001", "1.00002"]),
    ],
)
def test_a_change_has_the_digits_that_it_needs(old, new, shown):
    assert Change("g", old, new, 0, 0, 100 * (new - old) / old, None).cells()[1:3] == shown


def test_the_same_job_with_another_result_is_not_dropped_as_a_copy(tmp_path):
    stores = []
    for day, run in {
        "old": attempt(objective=None, answer="feasible", verified=True),
        "new": attempt(objective=None, answer="infeasible"),
    }.items():
        (tmp_path / day).mkdir()
        stores.append(make_store(tmp_path / day, [run]))
    (found,) = analyze_store(*stores)
    assert [conflict.wrong for conflict in found.conflicts] == [["a@new"]]
