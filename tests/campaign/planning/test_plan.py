import codecs
import os
from collections import Counter

import pytest

from campaign.errors import CampaignError
from campaign.planning.blobs import Blobs
from campaign.planning.campaign_file import read_campaign_file, shipped_names
from campaign.planning.folder import Folder
from campaign.planning.plan import make_plan
from campaign.planning.quantities import parse_bytes, parse_seconds
from tests.campaign.planning.drafts import GENERIC, ids, solver, write

SUITE = '[[instances]]\nsuite = "general"\nn = 50\ndensity = 100\ncapacity = 2\nreplicates = 3\n'
FILES = '[[instances]]\nfiles = ["*.gr"]\ncapacity = 2\n'
GREEDY = "[solvers.greedy]\n"
PATH = "p ds 3 2\n1 2\n2 3\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed = [1]\n" + SUITE + GREEDY, "unknown key 'seed'; did you mean 'seeds'"),
        ("[limits]\ncpus = 3\n" + SUITE + GREEDY, "limits: unknown key 'cpus'; did you mean 'cpu'"),
        ('[limits]\ncpu = "soon"\n' + SUITE + GREEDY, "limits.cpu: 'soon' is not a time"),
        ("[limits]\nmemory = 2\n" + SUITE + GREEDY, "a bare number is bytes"),
        (SUITE + "[solvers.baracuda]\n", "did you mean 'barrakuda'"),
        (SUITE + "[solvers.cmsa++]\n", r"needs quotes"),
        (SUITE + "[solvers.barrakuda]\nparams = { p_e = [0.2, 7.0] }\n", "solvers.barrakuda: .*p_e = 7"),
        (SUITE + "[solvers.barrakuda]\nparams = { psize = 9 }\n", "did you mean 'p_size'"),
        (SUITE + "[solvers.barrakuda]\nparams = { n_a = [] }\n", "empty list"),
        (SUITE.replace("general", "genral") + GREEDY, r"instances\[1\]: .*did you mean 'general'"),
        (SUITE.replace("capacity = 2", 'capacity = "lots"') + GREEDY, "lots"),
        (FILES.replace("*.gr", "nowhere/*.gr") + GREEDY, r"'nowhere/\*.gr' matches no file"),
        (FILES.replace("capacity = 2\n", "") + GREEDY, "path.gr has no capacities"),
        (SUITE.replace("capacity = 2", f"capacity = {[*range(999)]}") + GREEDY, "the limit is 500"),
        (SUITE + '[solvers.a]\nfunction = "__main__:solve"\n', "must be in a module"),
        (SUITE, "has no solver"),
        (GREEDY, "instances: is missing"),
        ("seeds = [1, 1]\n" + SUITE + GREEDY, "a seed twice"),
        ('name = "../up"\n' + SUITE + GREEDY, "no slash"),
        (SUITE + '[solvers.a]\ncommand = "./a {instance}"\n', "list of arguments"),
        (SUITE + '[solvers.a]\ncommand = ["./absent"]\n', "no program ./absent"),
        (SUITE + '[solvers.a]\ncommand = ["sh", "absent.sh"]\n', "no file absent.sh"),
        (SUITE + '[solvers.a]\ncommand = ["cat", "{instanse}"]\n', "did you mean 'instance'"),
        (SUITE + '[solvers.a]\ncommand = ["cat"]\nparams = { k = [1, 2] }\n', "'k' would have no effect"),
        (SUITE + '[solvers.a]\nfunction = "absent:solve"\n', "no module 'absent'"),
        (SUITE + '[solvers.a]\nfunction = "mine:slove"\n', "no function 'slove'"),
        ('problem = "generic"\n' + FILES + GREEDY, "takes `command` and `objective`"),
        (SUITE + "[solvers.a]\ncommand = ['cat']\nobjective = 'x'\n", "exactly one group"),
        (
            SUITE + f"[solvers.brkga.params]\np_size = {[*range(2, 999)]}\np_e = {[0.1] * 999}\n",
            "limit is 10,000",
        ),
        (f"seeds = {[*range(20_000)]}\n[[instances]]\nsuite = 'general'\n" + GREEDY, "limit is 10,000,000"),
    ],
    ids=lambda value: value[:30] if "\n" not in value else "",
)
def test_bad_input_is_named_before_anything_starts(plan, tmp_path, text, message):
    (tmp_path / "path.gr").write_text(PATH)
    (tmp_path / "mine.py").write_text("def solve(graph, run): ...\n")
    with pytest.raises(CampaignError, match=message):
        plan(text)


def test_cplex_that_is_not_installed_is_bad_input(plan, monkeypatch):
    monkeypatch.setattr("solvers.availability.has_cplex", lambda: False)
    for table in ("[solvers.cplex]\n", '[solvers.barrakuda]\nparams = { backend = "cplex" }\n'):
        with pytest.raises(CampaignError, match="not installed"):
            plan(SUITE + table)


def test_times_and_sizes_are_read_as_people_write_them():
    times = {3: 3, "1.5s": 1.5, "500 ms": 0.5, "2MIN": 120, "1h": 3600, "01:00:30": 3630, "1-02:00:00": 93600}
    assert {written: parse_seconds(written) for written in times} == times
    assert list(map(parse_bytes, ["2GiB", "2 gb", "512M", 10**7])) == [2**31, 2 * 10**9, 2**29, 10**7]
    for bad in (0, -1, True, "inf", "nan", "1e999", "3 apples"):
        with pytest.raises(ValueError, match="not a time"):
            parse_seconds(bad)


def test_a_campaign_file_means_the_same_however_it_was_saved(plan):
    text = "# café\n" + SUITE + GREEDY
    saved = [
        codecs.BOM_UTF8 + text.encode(),
        text.replace("\n", "\r\n").encode("utf-16"),
        text.encode("cp1252"),
        text.upper().replace("\n", "\n\n"),
    ]
    assert [ids(plan(variant)) for variant in saved] == [ids(plan(text))] * 4


def test_identity_follows_content_settings_seed_and_limits_and_not_names(plan, tmp_path):
    (tmp_path / "a.gr").write_text(PATH)
    first = ids(plan(FILES + GREEDY))
    (tmp_path / "a.gr").rename(tmp_path / "b.gr")
    assert ids(plan(FILES + '[solvers.other]\nalgorithm = "greedy"\nparams = { g_opt = "opt2" }\n')) == first
    assert ids(plan("seeds = [1, 2]\n" + FILES + GREEDY)) > first
    changed = [plan(FILES + GREEDY, cpu=3), plan(FILES + GREEDY + 'params = { g_opt = "opt1" }\n')]
    changed.append(plan(FILES.replace("= 2", "= 1") + GREEDY))
    (tmp_path / "b.gr").write_text("p ds 3 2\n1 2\n1 3\n")
    changed.append(plan(FILES + GREEDY))
    assert len(first.union(*map(ids, changed))) == 5


@pytest.mark.parametrize(
    "solver",
    ['function = "mine:solve"', 'command = ["{python}", "mine.py"]', 'command = ["{python}", "-m", "mine"]'],
)
def test_changing_a_module_that_the_solver_imports_makes_another_solver(plan, tmp_path, solver):
    (tmp_path / "mine.py").write_text("from parts.inner import solve\n")
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/inner.py").write_text("from . import deep\ndef solve(graph, run): ...\n")
    (tmp_path / "parts/deep.py").write_text("x = 1\n")
    text = f"{SUITE}[solvers.a]\n{solver}\n"
    before = ids(plan(text))
    (tmp_path / "unrelated.py").write_text("x = 1\n")
    assert ids(plan(text)) == before
    (tmp_path / "parts/deep.py").write_text("x = 2\n")
    assert not ids(plan(text)) & before


@pytest.mark.parametrize(
    ("solver", "changed"),
    [
        ('command = ["solver"]', "solver"),
        ('command = ["env", "X=1", "nice", "-n", "3", "solver"]', "solver"),
        ('command = ["{python}", "-m", "theirs"]', "theirs/core.py"),
        ('function = "theirs:solve"', "theirs/core.py"),
    ],
)
def test_changing_what_is_installed_makes_another_solver(plan, tmp_path, monkeypatch, solver, changed):
    installed = tmp_path / "installed"
    (installed / "theirs").mkdir(parents=True)
    (installed / "theirs/__init__.py").write_text("from .core import solve\n")
    (installed / changed).touch(0o755)
    os.utime(installed / changed, (0, 0))
    monkeypatch.setenv("PATH", str(installed))
    monkeypatch.syspath_prepend(installed)
    before = ids(plan(f"{SUITE}[solvers.a]\n{solver}\n"))
    (installed / changed).write_text("# new\n")
    assert not ids(plan(f"{SUITE}[solvers.a]\n{solver}\n")) & before


def test_an_interpreter_beside_the_file_stays_in_its_environment(plan, tmp_path):
    (tmp_path / "env/bin").mkdir(parents=True)
    for name in ("env/bin/python", "mine.py"):
        (tmp_path / name).touch()
    program = plan(SUITE + '[solvers.a]\ncommand = ["env/bin/python", "mine.py"]\n').solvers[0].program
    assert (program.command, list(program.files)) == ([f"{tmp_path}/env/bin/python", "mine.py"], ["mine.py"])


def test_a_file_name_that_is_not_utf8_becomes_text(plan, tmp_path):
    (tmp_path / os.fsdecode(b"caf\xe9.gr")).write_text(PATH)
    assert plan(FILES + GREEDY).instances[0].name == "caf\\xe9.gr"


def test_settings_that_are_hardly_meant_are_pointed_out_once(plan):
    blind = '[solvers.mine]\ncommand = ["echo", "{k}"]\nparams = { k = [1, 2] }\n'
    plan("limits = { cpu = 9, wall = 2 }\n" + SUITE + blind, notices := [])
    assert len(notices) == 2 and "wall limit of 2 s" in notices[0] and "mine is not told" in notices[1]
    plan(SUITE + blind + 'format = "authors"', notices := [])
    assert notices == []


def test_a_number_of_seeds_is_not_silently_taken_for_one_seed(plan):
    notices = []
    assert plan("seeds = 10\n" + SUITE + GREEDY, notices).seeds == [10]
    plan("seeds = [10]\n" + SUITE + GREEDY, notices)
    assert len(notices) == 1 and "the one seed 10" in notices[0]


def test_a_grid_makes_a_solver_for_each_point(plan):
    grid = plan(SUITE + '[solvers.wide]\nalgorithm = "cmsa++"\nparams = { n_a = [10, 30], l_size = [4] }\n')
    assert [(s.label, s.params["n_a"], s.params["l_size"]) for s in grid.solvers] == [
        ("wide[n_a=10]", 10, 4),
        ("wide[n_a=30]", 30, 4),
    ]


def test_equal_files_and_equal_solvers_keep_their_own_jobs(plan, tmp_path):
    for name in ("a.gr", "b.gr"):
        (tmp_path / name).write_text(PATH)
    notices = []
    twins = plan(FILES + FILES + GREEDY + '[solvers.again]\nalgorithm = "greedy"\n', notices)
    assert len(ids(twins)) == len(twins) == 4
    assert "a.gr and b.gr have the same content" in notices[0]


def test_jobs_run_instance_by_instance_and_solvers_take_turns_to_go_first(plan):
    three = plan("seeds = [1, 2]\n" + SUITE + GREEDY + "[solvers.cbc]\n[solvers.highs]\n")
    jobs = [three.job(number) for number in range(len(three))]
    assert [(job.id, job.instance, job.solver, job.seed) for job in jobs] == list(three.rows())
    assert all(len({job.instance for job in jobs[start : start + 6]}) == 1 for start in (0, 6, 12))
    assert Counter(job.solver.label for job in jobs[::3]) == {"greedy": 2, "cbc": 2, "highs": 2}


def test_the_shipped_campaigns_cover_the_paper_with_its_tuned_parameters(tmp_path):
    plans = {name: make_plan(read_campaign_file(name), Blobs(None), print) for name in shipped_names()}
    paper = plans["paper"]
    assert (len(paper.instances), len(paper), paper.conditions.limits.cpu) == (2040, 6120, 1000)
    assert set().union(*(ids(plans[f"table{number}"]) for number in range(5, 11))) == ids(paper)
    assert len(plans["demo"].instances) >= 12

    short = make_plan(read_campaign_file("table9"), Blobs(None), print, cpu=100)
    instance = next(i for i in short.instances if i.name == "rg-n5000-d0.05-calpha-0")
    tuned = short.solvers[2].params_on(instance)
    assert (tuned["p_size"], tuned["n_a"], tuned["t_solver"]) == (500, 50, 0.5)

    Folder(tmp_path).save_plan(short)
    assert ids(Folder(tmp_path).load_plan()) == ids(short)


@pytest.mark.parametrize("command", [["./rival-{v}"], ["sh", "rival-{v}"]])
def test_a_parameter_may_choose_the_program(plan, tmp_path, command):
    write(tmp_path, {"a.txt": "", "rival-1": "echo 1", "rival-2": "echo 2"})
    solvers = plan(GENERIC + solver(*command, keys="params.v = [1, 2]")).solvers
    assert [list(each.program.files) for each in solvers] == [["rival-1"], ["rival-2"]]


def test_seeds_that_do_nothing_are_pointed_out(plan, tmp_path):
    write(tmp_path, {"a.txt": "", "minisat": "true"})
    for option, count in (("-luby", 1), ("-rnd-init", 0)):
        table = f'[solvers.m]\npreset = "minisat"\ncommand = ["./minisat", "{option}", "{{preset}}"]\n'
        plan(f"seeds = [1, 2]\n{GENERIC}{table}", notices := [])
        assert sum("seeds change nothing" in notice for notice in notices) == count
