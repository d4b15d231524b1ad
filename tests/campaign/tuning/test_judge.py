import math

import pytest

from campaign.planning.jobs import Conditions, Instance, Job, Solver
from campaign.tuning.judge import Judge
from cluster.supervision.limits import Limits

ATTEMPT = {"attempt": 1, "status": "ok", "answer": "feasible", "cpu_seconds": 3.0}
ATTEMPT |= dict.fromkeys(("objective", "lower_bound", "verified"))


def judged(measure, *attempts, **of_instance):
    instance, conditions = Instance("i", "i", **of_instance), Conditions(Limits(10, 20, 1), measure=measure)
    runs = [
        (Job(instance, Solver(f"s#{k}", "command", {"k": k}), 1, conditions), ATTEMPT | attempt)
        for k, attempt in enumerate(attempts)
    ]
    judge = Judge()
    for run in runs:
        judge.add_runs([run])
    return [judge.cost(*run) for run in runs], judge.conflicts


@pytest.mark.parametrize(
    ("attempt", "by_objective", "by_time"),
    [
        ({"objective": 7}, 7, 20),
        ({"objective": 7, "answer": "optimal"}, 7, 3),
        ({}, math.inf, 3),
        ({"objective": -1e50}, math.inf, 20),
        ({"answer": "infeasible"}, 1e20, 3),
        *(({"status": status, "answer": None}, math.inf, 20) for status in ("crashed", "timeout", "memout")),
        ({"status": "invalid", "answer": None}, math.inf, math.inf),
        ({"status": "lost", "answer": None}, math.nan, math.nan),
    ],
)
def test_what_a_run_costs(attempt, by_objective, by_time):
    costs = [judged(measure, attempt)[0][0] for measure in ("objective", "time")]
    assert costs == pytest.approx([by_objective, by_time], nan_ok=True)


def test_an_instances_sense_overrules_the_campaigns():
    assert judged("objective", {"objective": 7}, sense="max")[0] == [-7]


def test_an_answer_against_a_known_value_is_wrong():
    claims = [{"objective": value, "answer": "optimal"} for value in (6, 7, 8)]
    assert judged("time", *claims, known_answer="optimal", known_value=7)[0] == [math.inf, 3, math.inf]


def test_a_verified_solution_refutes_an_earlier_run_and_an_unverified_one_only_conflicts():
    assert judged("time", {"answer": "infeasible"}, {"verified": True})[0] == [math.inf, 3]
    costs, conflicts = judged("time", {"answer": "infeasible"}, {})
    assert (costs, conflicts) == ([3, 3], {"i": "s#0 says infeasible, but s#1 says feasible."})
