"""Keep the record of the paper's 2,040 instances: `record.py check`, or `record.py merge DIR...`.

The sizes and bounds are in campaign/shipped/record.csv. The solutions are in record-solutions.txt.xz, beside
this file: a line has an instance's name and its dominators, numbered from 0.
"""

import argparse
import lzma
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import campaign
from campaign.planning.inputs.record import RECORD, Entry, read_record
from instances.capacities import apply_rule
from instances.suites.recipes import SUITES, select
from solvers.bounds import capacity_bound
from solvers.errors import InvalidSolution
from solvers.registry import ALGORITHMS
from solvers.verifier import verify

SOLUTIONS = Path(__file__).with_name("record-solutions.txt.xz")

# Only the jobs of a folder's present plan have a known instance.
ATTEMPTS = """
FROM attempts a JOIN plan p USING (job_id) JOIN instances i ON i.instance = p.instance
"""
BEST_SOLUTIONS = f"""
SELECT i.fingerprint, arg_min(s.dominators, s.objective) AS dominators
{ATTEMPTS} JOIN solutions s ON s.job_id = a.job_id AND s.attempt = a.attempt
WHERE a.status = 'ok' AND i.source IS NULL GROUP BY 1
"""
# A bound cannot be verified, so only those of the built-in solvers count.
BEST_BOUNDS = f"""
SELECT i.fingerprint, max(a.lower_bound) AS bound {ATTEMPTS}
WHERE a.status IN ('ok', 'timeout', 'memout') AND a.lower_bound IS NOT NULL
    AND p.algorithm IN {tuple(ALGORITHMS)}
GROUP BY 1
"""


class RecordError(Exception):
    pass


def all_recipes():
    return [recipe for suite in SUITES for recipe in select(suite)]


@lru_cache(maxsize=10)
def _without_capacities(recipe):
    return recipe.build()


def graph_of(recipe):
    return apply_rule(_without_capacities(replace(recipe, capacity="unlimited")), recipe.capacity)


class Record:
    def __init__(self, sizes=RECORD, solutions=SOLUTIONS):
        self._paths = sizes, solutions
        self.entries = read_record(sizes)
        lines = map(str.split, lzma.decompress(solutions.read_bytes()).decode().splitlines())
        self.solutions = {name: [int(v) for v in dominators] for name, *dominators in lines}

    def check(self, recipe):
        name = recipe.name
        if name not in self.entries or name not in self.solutions:
            raise RecordError(f"{name} has no size or no solution")
        (size, bound), graph = self.entries[name], graph_of(recipe)
        try:
            verify(graph, self.solutions[name])
        except InvalidSolution as error:
            raise RecordError(f"{name}: {error}") from error
        if len(self.solutions[name]) != size:
            raise RecordError(f"{name}: the size is {size}, but its solution has {len(self.solutions[name])}")
        if not capacity_bound(graph) <= bound <= size:
            raise RecordError(
                f"{name}: the bound {bound} is not between the capacity bound and the size {size}"
            )

    def merge(self, folder):
        """Yields a line for each improvement, which is checked first."""
        store = campaign.open(folder)
        found = dict(store.query(BEST_SOLUTIONS).values)
        bounds = dict(store.query(BEST_BOUNDS).values)
        for recipe in (each for each in all_recipes() if each.fingerprint in found):
            old, solution = self.entries.get(recipe.name), sorted(map(int, found[recipe.fingerprint]))
            if old is None or len(solution) < old.size:
                self.solutions[recipe.name] = solution
            bound = max(int(bounds.get(recipe.fingerprint, 0)), old.bound if old else 0)
            new = self.entries[recipe.name] = Entry(len(self.solutions[recipe.name]), bound)
            if new != old:
                self.check(recipe)
                was = f", which were {old.size} and {old.bound}" if old else ""
                yield f"{recipe.name}: size {new.size} and bound {new.bound}{was}"

    def save(self):
        names = [recipe.name for recipe in all_recipes() if recipe.name in self.entries]
        sizes = "".join(f"{name},{self.entries[name].size},{self.entries[name].bound}\n" for name in names)
        lines = "".join(f"{name} {' '.join(map(str, self.solutions[name]))}\n" for name in names)
        contents = f"instance,size,bound\n{sizes}".encode(), lzma.compress(lines.encode())
        for path, content in zip(self._paths, contents, strict=True):
            draft = path.with_name(f"{path.name}.new")
            draft.write_bytes(content)
            draft.replace(path)


def check_all(record):
    recipes = all_recipes()
    if strangers := (record.entries.keys() | record.solutions.keys()) - {recipe.name for recipe in recipes}:
        raise RecordError(f"{min(strangers)} is none of the paper's instances")
    for recipe in recipes:
        record.check(recipe)
    optimal = sum(entry.size == entry.bound for entry in record.entries.values())
    return f"All {len(recipes):,} solutions are valid, and {optimal:,} meet their bound."


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("check", help="build every instance, and verify its solution")
    commands.add_parser("merge", help="take over what campaigns improve").add_argument("folders", nargs="+")
    arguments, record = parser.parse_args(), Record()
    try:
        if arguments.command == "check":
            print(check_all(record))
            return
        lines = [line for folder in arguments.folders for line in record.merge(folder)]
    except (RecordError, campaign.CampaignError) as error:
        raise SystemExit(f"{error}. Nothing was changed.") from None
    record.save()
    print(*lines, f"Improved instances: {len(lines):,}.", sep="\n")


if __name__ == "__main__":
    main()
