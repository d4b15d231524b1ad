"""How often --until-decided and --fail-if worse err, how soon the first stops, and what it costs the driver.

Usage: python benchmarks/deciding.py [equal] [sat SAT16-MAIN.csv] [cost]
"""

import itertools
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
from scipy import stats

from results.analysis.analyses import analyze
from results.analysis.question import Question
from results.analysis.scores import score
from results.analysis.sequential import BEATS, Trial, evidence
from results.analysis.sources.source import Source
from results.analysis.sources.user_table import TableText
from results.analysis.study import open_study

CAMPAIGNS, INSTANCES, LIMIT = 2000, 200, 10.0
ORDERS = 20
# The solvers are equal, and print a number that depends on their process id.
RUN = """
import sys, time, campaign
from pathlib import Path
for number in range(1000):
    Path(f"i{number}").write_text(str(number))
Path("c.toml").write_text('''
problem = "generic"
seeds = [1, 2]
instances = { files = "i*" }
limits = { cpu = 10, memory = "100MB" }
[solvers.s]
command = ["sh", "-c", "echo $(($$ * $$ * 7919 % 10007)) {copy}"]
objective = '^(\\\\d+) '
params = { copy = [1, 2, 3, 4, 5] }''')
store = campaign.run("c.toml", "out", slots=1, until_decided=sys.argv[1] == "True")
print(time.process_time(), store.status()["counts"]["ok"])
"""


def equal_solvers(random, count):
    """Sizes that often tie, or times of which a fifth are timeouts."""
    shape, names = (INSTANCES, count), [f"g{number}" for number in range(INSTANCES)]
    seconds = random.lognormal(0.5, 2, (INSTANCES, 1)) * random.lognormal(0, 0.5, shape)
    sizes = random.integers(50, 500, (INSTANCES, 1)) + random.poisson(random.uniform(0.1, 2), shape)
    runs = pd.DataFrame(itertools.product(names, "abcde"[:count]), columns=["instance", "solver"])
    runs = runs.assign(objective=sizes.ravel(), cpu_seconds=seconds.ravel(), cpu_limit=LIMIT, solved=True)
    runs["status"] = np.where(seconds.ravel() < LIMIT, "ok", "timeout")
    measure = str(random.choice(["objective", "time"]))
    source = Source(Path("made-up"), runs, {"measure": measure, "columns": {}})
    return open_study([source], Question(baseline="a", fail_if="worse")), names


def equal():
    print("| Equal solvers | Any is said to beat another | The gate fails |\n| ---: | ---: | ---: |")
    for count in (2, 5):
        random, winners, failures = np.random.default_rng(count), 0, 0
        for _ in range(CAMPAIGNS):
            study, order = equal_solvers(random, count)
            pairs = itertools.permutations(study.scores.solvers, 2)
            winners += any(ever_beats(study.scores, order, *pair) for pair in pairs)
            failures += bool(analyze(study).gate.failures)
        print(f"| {count} | {winners / CAMPAIGNS:.1%} | {failures / CAMPAIGNS:.1%} |")


def ever_beats(scores, order, solver, rival):
    """Whether a look after any instance could have said so."""
    signs = scores.signs(scores.solvers.index(solver))[:, scores.solvers.index(rival)]
    counts = [np.cumsum(signs == sign) for sign in (1, 0, -1)]
    best = int(evidence(*counts).argmax()) + 1
    return Trial(scores, order[:best]).duel(solver, rival).outcome == BEATS


def first_decision(scores, order):
    return next((t for n in range(1, len(order) + 1) if (t := Trial(scores, order[:n])).is_decided), None)


def sat(path):
    study = open_study([TableText(Path(path).read_text(), path)], Question(measure="time", limit=5000))
    random, stops, wrong, level, pairs = np.random.default_rng(0), [], 0, 0, 0
    for a, b in itertools.combinations(study.scores.solvers, 2):
        scores = score(study.runs[study.runs["solver"].isin([a, b])], study.tolerance, study.precision)
        signs = scores.signs(0)[:, 1]
        if stats.binomtest(int((signs > 0).sum()), int((signs != 0).sum())).pvalue >= 1e-6:
            continue
        pairs += 1
        for _ in range(ORDERS):
            trial = first_decision(scores, random.permutation(scores.instances).tolist())
            stops.append(len(trial.instances) / len(signs) if trial else 1.0)
            is_win = bool(trial) and trial.duels[0].outcome == BEATS
            wrong += is_win and trial.leader != scores.solvers[int(signs.sum() < 0)]
            level += bool(trial) and not is_win
    print(
        f"{pairs} pairs in {ORDERS} orders each. The median stop is at {median(stops):.1%} of the instances."
    )
    print(f"{wrong} of {len(stops):,} name the wrong solver, and {level} call the two level.")


def cost(repeats=2):
    found = {False: [], True: []}
    for _, deciding in itertools.product(range(repeats), found):
        with tempfile.TemporaryDirectory() as folder:
            command = [sys.executable, "-c", RUN, str(deciding)]
            seconds, jobs = subprocess.check_output(command, cwd=folder, text=True).split()
            found[deciding].append(1e3 * float(seconds) / int(jobs))
    plain, deciding = map(median, found.values())
    print(f"The driver takes {plain:.2f} ms a job, and {deciding:.2f} deciding: {deciding / plain - 1:+.1%}.")


if __name__ == "__main__":
    words = iter(sys.argv[1:])
    for word in words:
        sat(next(words)) if word == "sat" else {"equal": equal, "cost": cost}[word]()
