"""Each column of a table is accounted for: it has the right role, or the table is refused with the remedy."""

import datetime
import re
import shlex

import openpyxl
import pytest

import campaign
from results.analysis.sources.user_table import TableText
from results.errors import ResultsError
from tests.results.analysis.studies import analyze_store, analyze_table
from tests.results.stores import attempt, make_store

RACE = {"measure": "time", "limit": 600}


def read(text, **options):
    return analyze_table(text.replace("|", "\n"), "t.csv", **options)[0]


@pytest.mark.parametrize(
    ("heading", "bad", "good"),
    [
        ("found", "False", "True"),
        ("Success", "0", "1"),
        ("timed_out", "yes", "no"),
        ("is_valid", "FALSCH", "WAHR"),
        ("outcome", "OUT OF MEMORY", "ok"),
        ("error", "search-out-of-time", "success"),
    ],
)
def test_a_run_that_the_table_marks_as_failed_does_not_win(heading, bad, good):
    found = read(f"problem,solver,runtime,{heading}|x,quitter,1,{bad}|x,worker,40,{good}", **RACE)
    assert found.to_dict()["solved"] == {"worker": 1, "quitter": 0}


@pytest.mark.parametrize(
    ("text", "column", "ranks"),
    [
        ("instance,solver,time,proved|x,a,1,no|x,b,2,yes", "proved", {"b": 1, "a": 2}),
        ("instance,solver,time,exit_code|x,a,1,137|x,b,2,0", "exit_code", {"b": 1, "a": 2}),
        ("set,problem,solver,time|p,x,a,1|p,x,b,2|q,x,a,9|q,x,b,2", "set", {"a": 1.5, "b": 1.5}),
        ("problem,k,solver,time|x,1,a,1|x,1,b,2|x,2,a,9|x,2,b,2", "k", {"a": 1.5, "b": 1.5}),
        ("instance,k,a,b|x,1,1,2|x,2,9,2|y,1,3,4|y,2,8,5", "k", {"a": 1.5, "b": 1.5}),
        ("instance,solver,time (ticks)|x,a,1|x,b,2", "time (ticks)", {"a": 1, "b": 2}),
        ("instance,solver,time_min|x,a,1|x,b,2", "time_min", {"a": 1, "b": 2}),
    ],
)
def test_a_refusal_names_the_column_and_shows_what_to_type(text, column, ranks):
    with pytest.raises(ResultsError, match=f"the column {re.escape(column)} ") as refusal:
        read(text, **RACE)
    _, declared = shlex.split(str(refusal.value).splitlines()[1])
    assert read(text, columns=declared, **RACE).comparison.mean_ranks == ranks


@pytest.mark.parametrize(
    ("text", "solvers", "costs"),
    [
        ("instance,solver,solver version,time|x,a,1.0,9|x,a,2.0,1", ["a 1.0", "a 2.0"], [[9, 1]]),
        ("domain,problem,algorithm,time|d,p,a,1|e,p,a,2", ["a"], [[1], [2]]),
        ("instance,solver,host,time,steps|x,a,n1,1,70|x,a,n2,3,31", ["a"], [[2]]),
        ("instance,solver,time_ms|x,a,5000", ["a"], [[5]]),
        ("instance,solver,Time [min]|x,a,2", ["a"], [[120]]),
        ("instance,a (ms),b (s)|x,1500,2", ["a (ms)", "b (s)"], [[1.5, 2]]),
        ("instance,a_obj,a_time,b_obj,b_time|x,70,1,80,2", ["a", "b"], [[1, 2]]),
    ],
)
def test_times_are_read_in_seconds_for_the_right_solvers(text, solvers, costs):
    scores = read(text, **RACE).scores
    assert (scores.solvers, scores.cost.tolist()) == (solvers, costs)


@pytest.mark.parametrize(
    "text",
    [
        "classifier_name,dataset_name,accuracy|A,x,1|B,x,2",
        "instance,#nodes,rows,BKS,A,B,Time|x,5,6,7,1,2,9",
        "instance,A mean,A std,B mean,B std|x,1,0.1,2,0.2",
        ",A,,B,|instance,best,time (s),best,time (s)|x,1,30,2,40",
    ],
)
def test_sizes_and_statistics_are_no_rivals(text):
    scores = read(text).scores
    assert (scores.solvers, scores.cost.tolist()) == (["A", "B"], [[1, 2]])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Instance,Best,Avg,Std,Time|x,9,8,1,3", "statistics of one solver"),
        ("instance,A best,A avg,B best,B avg|x,1,2,3,4", "solvers=A best\\+B best"),
        ("instance,A,B|x,1 ± 2,3|y,2 ± 1,4", "not a plain number"),
        ("x,ant,5|y,ant,6|y,bee,timeout", "Add a header"),
        ("x,1,2|instance,A,B,C|y,1,2,3|z,1,2,3", "above what seems to be the header"),
    ],
)
def test_a_table_that_could_mean_several_things_is_refused(text, words):
    with pytest.raises(ResultsError, match=f"(?s){words}"):
        read(text)


def test_the_output_opens_with_every_column_in_the_form_of_the_option():
    text = "set,p,cmsa++,t,host,steps|d,x,a,1500,n1,7"
    found = read(text, columns="instance=set+p, solver=cmsa++, time=t:ms", limit=9)
    line = "instance=set+p, solver=cmsa++, time=t:ms, metric=steps, ignore=host"
    assert found.text().splitlines()[0] == f"The columns of t.csv were read as: {line}"
    assert read(text, columns=line, limit=9).to_dict() == found.to_dict()
    assert found.scores.cost.tolist() == [[1.5]]
    for wrong, words in (("time=u", "fits no column"), ("tim=t", "not a role")):
        with pytest.raises(ResultsError, match=words):
            read(text, columns=wrong)


def test_a_time_at_the_limit_is_a_timeout():
    assert read("instance,a|x,600|y,7", **RACE).to_dict()["par2"] == {"a": 603.5}


def test_a_solver_without_any_result_ranks_last():
    assert read("instance,a,b|x,1,-|y,2,-").comparison.mean_ranks == {"a": 1, "b": 2}


def test_a_condition_on_the_solver_reaches_a_wide_table(tmp_path):
    store = make_store(tmp_path, [attempt("x", "a", 1), attempt("x", "b", 3)])
    table = TableText("instance,theirs,other\nx,2,0\n", "t.csv")
    (found,) = analyze_store(store, table, where="solver IN ('a', 'theirs')")
    assert found.comparison.mean_ranks == {"a": 1, "theirs": 2}


def test_starexec_counts_neither_an_unknown_nor_a_wrong_answer():
    text = "pair id,benchmark,solver,configuration,status,cpu time,wallclock time,result,expected"
    text += "|1,x,a,fast,complete,1,1,starexec-unknown,sat|2,x,a,slow,complete,5,5,sat,sat"
    text += "|3,x,b,c,complete,1,1,unsat,sat|4,x,c,c,timeout (cpu),601,601,starexec-unknown,sat"
    assert read(text, **RACE).to_dict()["solved"] == {"a slow": 1, "a fast": 0, "b c": 0, "c c": 0}


def test_benchexec_has_a_solver_for_each_run_set_and_false_is_an_answer():
    text = "tool,,T 1,T 1,T 1,T 1|run set,,a,a,b,b|tasks/,,status,cputime (s),status,cputime (s)"
    text += "|x.yml,false,false(reach),2.5,true,0.1|y.yml,true,true,1.5,ERROR (1),0.1"
    text += "|z.yml,true,true,2,TIMEOUT,601"
    found = read(text.replace(",", "\t"), **RACE)
    assert found.scores.failures == {"b": {"wrong": 1, "crashed": 1, "timeout": 1}}
    assert found.to_dict()["par2"] == {"a": 2, "b": 1200}


def test_an_aslib_scenario_brings_its_limit(tmp_path):
    (tmp_path / "description.txt").write_text("performance_type:\n  - runtime\nalgorithm_cutoff_time: 50\n")
    names = (
        "instance_id STRING",
        "repetition NUMERIC",
        "algorithm STRING",
        "PAR10 NUMERIC",
        "runstatus {ok}",
    )
    head = "% made up\n@RELATION runs\n" + "".join(f"@ATTRIBUTE {name}\n" for name in names)
    (tmp_path / "algorithm_runs.arff").write_text(f"{head}@DATA\n'x, y',1,a,4,ok\n'x, y',1,b,500,timeout\n")
    assert campaign.analyze(tmp_path)["par2"] == {"a": 4, "b": 100}


def test_a_workbook_is_read_and_its_other_sheets_are_named(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Times"], [], ["instance", "a", "b"], ["x", 1.234, datetime.timedelta(minutes=2)]):
        book.active.append(row)
    for row in (["instance", "c"], ["x", 3]):
        (book["More"] if "More" in book else book.create_sheet("More")).append(row)
    book.save(path := tmp_path / "t.xlsx")
    found = campaign.analyze(path, **RACE)
    assert found["par2"] == {"a": 1.234, "b": 120} and "not More" in found["notes"][0]
    assert campaign.analyze(f"{path}#More", **RACE)["par2"] == {"c": 3}
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(campaign.CampaignError, match="damaged"):
        campaign.analyze(path)


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("instance,a_time,a_solved,b_time,b_solved|x,9,1,1,0", None),
        ("instance,a_time,a_timeout,b_time,b_timeout|x,9,False,1,True", None),
        ("instance,a,p,b,q|x,9,yes,1,no", "solvers=a+b, success=p+q"),
        ("instance,solver,time,check|x,a,9,pass|x,b,1,wrong", None),
        ("instance,solver,time,verified|x,a,9,OK|x,b,1,FAIL", None),
        ("instance,solver,time,exit_code|x,a,9,10|x,b,1,1", "failed=exit_code"),
        ("instance,solver,time,exception|x,a,9,|x,b,1,MemoryError", "failed=exception"),
    ],
)
def test_each_solvers_own_flag_counts(text, columns):
    assert list(read(text, columns=columns, **RACE).to_dict()["solved"].values()) == [1, 0]


@pytest.mark.parametrize("name", ["Shifted geomean", "Wins", "#solved", "PAR2", "Sum (5)", "Avg. rank"])
def test_a_summary_is_no_instance(name):
    assert read(f"instance,a,b|sum_5,1,2|{name},1,2").scores.instances == ["sum_5"]
