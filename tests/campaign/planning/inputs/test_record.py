import csv
import shutil
from collections import defaultdict
from pathlib import Path

import pytest

import campaign
import results.store
from benchmarks.record import SOLUTIONS, Record, RecordError, all_recipes
from campaign.planning.inputs.record import RECORD, Entry, read_record
from instances.formats.writers import write_graph
from instances.suites.recipes import SuiteInstance
from tests.campaign.planning.drafts import write

EASY, HARD = SuiteInstance("general", 50, 100, "5", 0), SuiteInstance("general", 1000, 5000, "alpha", 0)
BOTH = """
instances = [
    { suite = "general", n = 50, density = 100, capacity = "5", replicates = 1 },
    { suite = "general", n = 1000, density = 5000, capacity = "alpha", replicates = 1 },
]
[solvers.greedy]
"""


def facts(plan):
    return {each.name: (each.known_answer, each.known_value, each.known_bound) for each in plan.instances}


@pytest.fixture
def record(tmp_path):
    return Record(*(Path(shutil.copy(path, tmp_path)) for path in (RECORD, SOLUTIONS)))


def test_it_has_every_instance_and_the_solutions_of_the_smaller_ones_hold(record):
    """`python benchmarks/record.py check` verifies them all."""
    assert list(record.entries) == list(record.solutions) == [recipe.name for recipe in all_recipes()]
    assert all(len(record.solutions[name]) == size >= bound for name, (size, bound) in record.entries.items())
    for recipe in all_recipes():
        if recipe.n <= 1000 and recipe.index == 0:
            record.check(recipe)


def test_on_the_papers_own_instances_no_mean_size_is_above_a_published_one():
    sizes, entries = defaultdict(int), read_record()
    for recipe in all_recipes():
        sizes[recipe.family, recipe.n, recipe.density, recipe.capacity] += entries[recipe.name].size
    with open(Path(results.store.__file__).with_name("published.csv")) as file:
        rows = [row for row in csv.DictReader(file) if row["table"] == "5"]
    assert len(rows) == 54
    for row in rows:
        best = min(float(row[f"{solver}_size"]) for solver in ("cplex", "lspd", "cmsapp", "barrakuda"))
        assert sizes["general", int(row["n"]), float(row["density"]), row["capacity"]] <= round(10 * best)


def test_it_fills_the_known_values_of_generated_instances(plan):
    easy, hard = (read_record()[recipe.name] for recipe in (EASY, HARD))
    assert facts(plan(BOTH)) == {EASY.name: ("optimal", *easy), HARD.name: ("feasible", *hard)}


def test_the_users_own_line_takes_its_place(plan, tmp_path):
    write(tmp_path, {"k.csv": f"{EASY.name},3,yes\n"})
    notices = []
    known = facts(plan(f'known = "k.csv"\n{BOTH}', notices))
    assert known == {EASY.name: ("optimal", 3, None), HARD.name: ("feasible", *read_record()[HARD.name])}
    assert notices == []


def test_other_capacities_and_files_of_the_same_name_have_no_entry(plan, tmp_path):
    write_graph(HARD.build(), tmp_path / EASY.name, "pace")
    file = f'instances = [{{ files = "{EASY.name}", capacity = 5 }}]\n[solvers.greedy]'
    assert facts(plan(file)) == {EASY.name: (None, None, None)}
    assert set(facts(plan(BOTH.replace('"5"', '"3"').replace('"alpha"', '"7"'))).values()) == {(None,) * 3}


def test_the_check_finds_each_kind_of_fault(record):
    size, solution = record.entries[EASY.name].size, record.solutions[EASY.name]
    for entry, dominators, message in [
        (Entry(size - 1, size - 1), solution[1:], EASY.name),
        (Entry(size + 1, size), solution, "but its solution has"),
        (Entry(size, size + 1), solution, "is not between"),
        (Entry(size, 1), solution, "is not between"),
    ]:
        record.entries[EASY.name], record.solutions[EASY.name] = entry, dominators
        with pytest.raises(RecordError, match=message):
            record.check(EASY)


def test_a_merge_takes_improvements_alone_and_no_strangers_bound(record, tmp_path):
    boaster = "def solve(graph, run):\n    run.report(range(graph.n))\n    run.report_bound(graph.n // 2)\n"
    solvers = '[solvers.flow-search]\n[solvers.boaster]\nfunction = "boaster:solve"\n'
    write(tmp_path, {"boaster.py": boaster, "c.toml": f'limits.cpu = "0.5s"\n{BOTH}{solvers}'})
    campaign.run(tmp_path / "c.toml", tmp_path / "out")
    before = dict(record.entries)
    record.entries[EASY.name], record.solutions[EASY.name] = Entry(50, 9), list(range(50))
    (line,) = record.merge(tmp_path / "out")
    assert line.startswith(EASY.name) and line.endswith("which were 50 and 9")
    record.save()
    saved = Record(tmp_path / RECORD.name, tmp_path / SOLUTIONS.name)
    assert saved.entries == before
    saved.check(EASY)
    saved.entries[EASY.name], saved.solutions[EASY.name] = Entry(50, 40), list(range(50))
    with pytest.raises(RecordError, match="the bound 40 is not between"):
        list(saved.merge(tmp_path / "out"))
