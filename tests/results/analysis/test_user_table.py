import pytest

from results.analysis.sources.user_table import TableText
from results.errors import ResultsError
from results.store.export import format_rows
from tests.results.analysis.studies import analyze_store, analyze_table
from tests.results.stores import attempt, make_store

SAME_TABLE = {
    "plain": "instance,A,B\nx,1.5,2\ny,1200.5,900\n",
    "semicolons": "\ufeffInstance;A;B\r\nx;1,5;2\r\ny;1.200,5;900\r\n;;\r\n",
    "tabs": "\tA\tB\rx\t1,5\t2\ry\t1 200,5\t900",
    "declared": "sep=;\ninstance;A;B\nx;1.5;2\ny;1200.5;900\n",
    "titled": 'Results, March\n\n,,,\n,Graph,A,B,\n,x,1.5,2,\n\n,y,"1,200.5",900,\n,Average,601,451,\n',
    "quoted commas": 'instance,A,B\nx,"1,5",2\ny,"1200,5",900\n',
    "from R": '"A","B"\n"x",1.5,2\n"y",1200.5,900\n',
    "from pandas": ",instance,A,B\n0,x,1.5,2\n1,y,1200.5,900\n",
    "no names": "A,B\n1.5,2\n1200.5,900\n",
    "described": "instance,n,A,B,note,optimum\nx,5,1.5,2,easy,1\ny,9,1200.5,900,,800\n",
    "seeds": "instance,seed,A,B\nx,1,1,2\n,2,2,2\ny,1,1200.5,900\n",
    "long": "SOLVER, Instance, Seed, Objective\nA,x,1,1\nA,x,2,2\nB,x,1,2\nA,y,1,1200.5\nB,y,1,900\n",
    "long, other words": "Data set;Algorithm;Länge\nx;A;1,5\nx;B;2\ny;A;1200,5\ny;B;900\n",
    "two capacities": "graph,capacity,solver,size\nx,2,A,1.5\nx,2,B,2\nx,5,A,1200.5\nx,5,B,900\n",
}


@pytest.mark.parametrize("text", SAME_TABLE.values(), ids=SAME_TABLE)
def test_a_table_reads_the_same_however_it_was_saved(text):
    (analysis,) = analyze_table(text, "table.csv")
    assert analysis.scores.solvers == ["A", "B"]
    assert analysis.scores.cost.tolist() == [[1.5, 2], [1200.5, 900]]
    assert analysis.scores.left_out == []


def test_a_number_that_reads_two_ways_is_pointed_out():
    (analysis,) = analyze_table('instance,A,B\nx,"1,200",900\n', "table.csv")
    assert "1,200 were read as 1200" in analysis.text()


def test_failures_and_gaps_rank_last_and_only_pending_runs_leave_the_instance_out():
    found = analyze_table("instance,A,B\nx,Timeout,2\ny,,2\nz,#N/A,2\nw,1,pending", "table.csv")[0].to_dict()
    assert (found["mean_ranks"], found["left_out_instances"]) == ({"B": 1, "A": 2}, ["w"])


@pytest.mark.parametrize("options", [{}, {"where": "n = 5"}, {"by": "n"}])
def test_a_run_without_a_row_ranks_last(options):
    (analysis,) = analyze_table("instance,n,solver,cost\nx,5,A,1\nx,5,B,1\ny,5,B,9", "t.csv", **options)
    assert analysis.scores.failures == {"A": {"missing": 1}}
    assert "no row for A on y" in analysis.text()


def test_a_merged_cell_is_read_as_one_and_its_lines_are_named():
    (analysis,) = analyze_table("instance,solver,cost\nx,A,1\n,B,2\ny,A,1\n,B,2\n", "t.csv")
    assert analysis.scores.instances == ["x", "y"]
    assert "instance is empty on lines 3 and 5" in analysis.text()


def test_spaces_around_some_spellings_of_a_name_are_ignored_and_their_lines_named():
    (analysis,) = analyze_table("instance,solver,objective\nx,A,1\nx ,B ,2\ny,A\xa0,1\ny,B ,2\n", "t.csv")
    assert analysis.scores.cost.tolist() == [[1, 2], [1, 2]]
    assert [note.split(":")[0] for note in analysis.notes] == [
        "Column solver, line 4",
        "Column instance, line 3",
    ]


def test_a_count_of_nodes_is_a_metric_and_no_part_of_the_instance():
    text = "instance,solver,time,nodes\nx,A,1,70\nx,B,2,30\ny,A,1,1\ny,B,2,1\n"
    assert analyze_table(text, "t.csv")[0].comparison.mean_ranks == {"A": 1, "B": 2}
    assert analyze_table(text, "t.csv", measure="Nodes")[0].comparison.mean_ranks == {"B": 1.25, "A": 1.75}


def test_a_number_that_its_status_overrules_is_pointed_out():
    (analysis,) = analyze_table("instance,solver,objective,status\nx,A,1,time limit\nx,B,2,ok\n", "table.csv")
    assert analysis.comparison.mean_ranks == {"B": 1, "A": 2}
    assert "The objective of 1 run was ignored" in analysis.text()


def test_where_and_by_use_the_tables_own_columns():
    text = "instance,Kind,n,A,B\nx,p,5,1,2\ny,q,50,2,1\nz,q,5,1,2\nw,p,50,1,2\n"
    analyses = analyze_table(text, "table.csv", where="n > 10", by="kind")
    assert [(each.group, each.scores.instances) for each in analyses] == [
        ("Kind = p", ["w"]),
        ("Kind = q", ["y"]),
    ]
    with pytest.raises(ResultsError, match="instance, Kind, n, A, B"):
        analyze_table(text, "table.csv", where="m > 10")


def test_exported_runs_give_the_stores_own_analysis(tmp_path):
    rows = [
        attempt(f"g{i}", s, i * j % 5, seed, optimal=not i * j % 5, cpu_seconds=1 + j)
        for i in range(6)
        for j, s in enumerate(["=a", "b", "c"])
        for seed in (1, 2)
    ]
    rows[0] = attempt("g0", "=a", status="invalid") | {"objective": 0}
    store = make_store(tmp_path, rows)
    text = format_rows(store.query_arrow("FROM runs"), "csv")
    for measure in (None, "time"):
        exported, own = (
            analyze_store(each, measure=measure)[0] for each in (TableText(text, "r.csv"), store)
        )
        assert exported.to_dict() | {"columns": {}} == own.to_dict()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "holds no table"),
        ("instance,A,B\n", "no rows"),
        ("instance,A,B\nx,1,2\ny,1o,2\n", "line 3, column A: '1o'"),
        ("instance,A,B\nx,1,2\ny,1,5,2\nz,1,2", "line 3: 4 cells"),
        ("instance,A,A\nx,1,2\n", "2 columns called"),
        ("x,1,2\ny,3,4\n", "Add a header"),
        ("instance,A\nx,good\n", "no column of numbers"),
        ("instance,solver,gap,time\nx,A,1,2\n", "Call it objective"),
        ("instance,solver,objective\nx,A,1\nx,,2\n", "line 3: the column solver is empty"),
        ("instance,A,B\nx,1,2\n,3,4\ny,1,2\n,3,4\n", "lines 3 and 5: the column instance is empty"),
        ("instance,solver,objective\n,A,1\nx,B,2\n", "line 2: the column instance is empty"),
        ("instance,solver,objective\nx,A,1\n,A,2\n", "line 3: the column instance is empty"),
        ("instance,solver,objective\nx,Ab,1\ny,AB,2\n", r"'Ab' \(line 2\) and 'AB' \(line 3\) differ only"),
        ("instance,solver,objective\nK\xf6ln,A,1\nKo\u0308ln,B,2\n", r"\(line 2\).*u0308ln' \(line 3\)"),
        ("instance,A,B\nx,1,2\nx\u200b,1,2\n", r"u200b' \(line 3\)"),
        ("instance,A,B\ng 1,1,2\ng\xa01,1,2\n", r"xa01' \(line 3\)"),
        ("instance,A,A\u200b\nx,1,2\n", "columns 2 and 3"),
        ("instance,A,B\nx,1,9007199254740993\n", r"line 2, column B.* beyond 2\^53"),
    ],
)
def test_a_bad_table_is_refused_with_the_place_and_the_remedy(text, words):
    with pytest.raises(ResultsError, match=f"table.csv.*{words}"):
        analyze_table(text, "table.csv")
