from random import Random

import pytest

from campaign.blobs import Blobs
from campaign.errors import CampaignError
from campaign.spec import read_spec
from campaign.tuning.sampling import draw
from campaign.tuning.setup import make_setup
from instances.suites import SuiteInstance
from instances.writers import write_graph

SUITE = '[[instances]]\nsuite = "general"\nn = 50\ncapacity = ["2", "alpha"]\n'
BARRAKUDA = '[tune]\nsolver = "barrakuda"\nbudget = 100\n'
COMMAND = """
[solvers.mine]
command = ["echo", "{instance}", "--mode", "{mode}", "--depth", "{depth}", "--rate={rate}", "{last}"]
params = { last = 3 }
[tune]
solver = "mine"
budget = 100
[tune.space]
mode = ["flat", "deep"]
depth = { type = "integer", range = [1, 9], condition = "mode == 'deep'" }
rate = { type = "real", range = [0, 1], condition = "mode == 'deep'" }
last = { type = "integer", range = [1, 9], condition = "mode == 'deep'" }
"""


@pytest.fixture
def setup(tmp_path):
    def make(text, instances=SUITE):
        (tmp_path / "c.toml").write_text(instances + text)
        (tmp_path / "blobs").mkdir(exist_ok=True)
        return make_setup(read_spec(tmp_path / "c.toml"), Blobs(tmp_path / "blobs"), lambda text: None)

    return make


@pytest.mark.parametrize(("name", "size"), [("barrakuda", 7), ("cmsa++", 8)])
def test_the_papers_space_fits_its_solver_and_is_scaled_to_the_cpu_limit(setup, name, size):
    found, rng = setup(f'[limits]\ncpu = 2\n[tune]\nsolver = "{name}"\nbudget = 100'), Random(1)
    drawn = [draw(found.target.space, [], rng).values for _ in range(200)]
    assert all(len(values) == size and found.target.accepts(values) for values in drawn)
    assert min(values["t_solver"] for values in drawn) == 0.006
    assert max(values["t_solver"] for values in drawn) == 1
    assert len(found.target.defaults) == size


def test_combinations_that_the_solver_refuses_or_the_table_forbids_are_not_drawn(setup):
    found = setup(BARRAKUDA + 'forbidden = "n_a == 3"\nspace = { p_size = [4, 50], n_a = [2, 3, 30] }')
    rng = Random(1)
    drawn = {tuple(value for _, value in draw(found.space, [], rng).items) for _ in range(100)}
    assert drawn == {(2, 4), (2, 50), (30, 50)}


def test_defaults_from_the_papers_tables_differ_by_instance_and_candidates_do_not(setup):
    target = setup("[solvers.barrakuda]\nparams = { tuned = true }\n" + BARRAKUDA).target
    defaults, candidate = target.solver(target.defaults, "d"), target.solver({"prob_elite": 0.51}, "c")
    assert len({defaults.params_on(instance)["prob_elite"] for instance in target.instances}) > 1
    assert {candidate.params_on(instance)["prob_elite"] for instance in target.instances} == {0.51}


def test_values_that_clash_with_the_papers_on_some_row_are_not_drawn(setup):
    table = "[solvers.barrakuda]\nparams = { tuned = true }\n" + BARRAKUDA + "space = { p_size = [10, 500] }"
    found, rng = setup(table, '[[instances]]\nsuite = "general"\n'), Random(1)
    assert {draw(found.space, [], rng).values["p_size"] for _ in range(20)} == {500}


def test_the_solvers_params_are_found_whatever_the_case_of_its_name(setup):
    found = setup("[solvers.barrakuda]\nparams = { n_a = 3 }\n" + BARRAKUDA.replace("barr", "Barr"))
    assert found.target.defaults["n_a"] == 3


def test_files_that_values_of_the_space_name_are_shipped(setup, tmp_path):
    for name in ("flat", "deep"):
        (tmp_path / name).write_text(name)
    assert setup(COMMAND).target.solver({"mode": "flat"}, "c").program.files.keys() == {"flat", "deep"}


def test_a_graph_is_held_out_under_all_its_capacities_and_from_every_row(setup):
    found = setup(BARRAKUDA)
    held, trained = (
        {(i.density, i.replicate) for i in b.instances} for b in (found.held_out, found.training)
    )
    assert (len(held), len(trained), held & trained) == (9, 21, set())
    assert sorted(density for density, _ in held) == [100] * 3 + [250] * 3 + [500] * 3


def test_files_that_hold_the_same_graph_as_a_held_out_one_are_held_out_too(setup, tmp_path):
    for capacity in ("3", "4"):
        write_graph(
            SuiteInstance("general", 50, 100, capacity, 7).build(), tmp_path / f"{capacity}.txt", "authors"
        )
    found = setup(
        BARRAKUDA + 'held_out = "3.txt"', SUITE + '[[instances]]\nfiles = "*.txt"\nformat = "authors"\n'
    )
    names = {instance.name for instance in found.held_out.instances}
    assert names == {"3.txt", "4.txt", "general-n50-d100-c2-7", "general-n50-d100-calpha-7"}


def test_a_pattern_that_is_no_path_matches_no_file(setup, tmp_path):
    (tmp_path / "g.gr").write_text("p ds 2 1\n1 2\n")
    with pytest.raises(CampaignError, match="matches no instance"):
        setup(BARRAKUDA + 'held_out = "."', '[[instances]]\nfiles = "g.gr"\ncapacity = 2\n')


def test_blocks_visit_every_graph_and_then_every_instance_before_any_again(setup):
    training = setup(BARRAKUDA).training
    instances, seeds = zip(*(training[block] for block in range(84)), strict=True)
    assert len({(i.density, i.replicate) for i in instances[:21]}) == 21
    assert (len(set(instances[:42])), len(set(seeds))) == (42, 84)


def test_a_parameter_that_is_off_leaves_the_command_line_with_its_option(setup):
    target = setup(COMMAND).target
    command = ["echo", "{instance}", "--mode", "{mode}", "{last}"]
    assert target.solver({"mode": "flat"}, "c").program.command == command
    assert target.solver_table({"mode": "flat"}) == {
        "command": command,
        "params": {"mode": "flat", "last": 3},
    }


def test_an_option_without_a_default_is_left_to_the_program(setup):
    target = setup(COMMAND).target
    assert target.solver(target.defaults, "d").program.command == ["echo", "{instance}", "{last}"]


def test_a_command_that_cannot_run_without_values_has_no_defaults_to_compare_with(setup):
    found = setup(COMMAND.replace('"--mode", ', ""))
    assert (found.target.defaults, found.pairs) == (None, 0)


def test_a_released_folder_is_still_recognised_and_meets_the_same_instances(setup):
    found = setup(BARRAKUDA + "space = { n_a = [2, 3], p_e = { type = 'real', range = [0.1, 0.2] } }")
    assert found.fingerprint == "8febff90a7875d9b4ed240ae3852d929"
    blocks = [found.training[0], found.held_out[0]]
    assert [(instance.name, seed) for instance, seed in blocks] == [
        ("general-n50-d250-c2-0", 1479636423),
        ("general-n50-d250-calpha-4", 1046073644),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[solvers.greedy]", "tune: is missing"),
        (BARRAKUDA + "spce = 1", "tune: unknown key 'spce'; did you mean 'space'"),
        (BARRAKUDA + "space = 1", "tune.space: must be the name"),
        (BARRAKUDA.replace("100", "19"), "tune.budget: 19 runs are too few"),
        (BARRAKUDA.replace("100", '"many"'), "tune.budget: must be"),
        (BARRAKUDA.replace("kuda", "cuda"), "tune.solver: .*did you mean 'barrakuda'"),
        (BARRAKUDA.replace("barrakuda", "greedy"), "tune.space: is missing"),
        (BARRAKUDA + "space = { psize = [5, 9] }", "tune.space.psize: there is no parameter 'psize'"),
        (BARRAKUDA + "space = { n_a = { type = 'real', range = [1, 9] } }", "tune.space.n_a: .*integer"),
        (BARRAKUDA + "space = { p_e = [0.1, 7] }", "tune.space.p_e: parameter p_e = 7"),
        (BARRAKUDA + "forbidden = ['n_a > 1', 'x > 1']", r"tune.forbidden\[2\]: .*names x"),
        (BARRAKUDA + "held_out = 1", "tune.held_out: must be a share"),
        (BARRAKUDA + "held_out = 'x*'", r"tune.held_out: 'x\*' matches no instance"),
        (BARRAKUDA + "held_out = '*'", "tune.held_out: no graph is left"),
        (
            "[solvers.barrakuda]\nparams = { n_a = [1, 2] }\n" + BARRAKUDA,
            "solvers.barrakuda: params.n_a is a grid",
        ),
        (COMMAND + '"a b" = [1, 2]', "solvers.mine: {a b} cannot be a placeholder"),
        (COMMAND.replace('"--rate={rate}", ', ""), "solvers.mine: .*'rate' would have no effect"),
    ],
)
def test_a_bad_table_is_refused_with_its_key(setup, text, message):
    with pytest.raises(CampaignError, match=rf"c\.toml: {message}"):
        setup(text)
