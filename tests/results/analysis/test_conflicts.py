import pytest

from tests.results.analysis.studies import analyze_store, read_once
from tests.results.stores import attempt, make_store

INFEASIBLE, UNBOUNDED, SATISFIED = ({"answer": word} for word in ("infeasible", "unbounded", "feasible"))


def optimum(value, **more):
    return {"objective": value, "answer": "optimal", "optimal": True} | more


def solution(value, **more):
    return {"objective": value} | more


def known(answer, value=None, bound=None):
    return {"known_answer": answer, "known_value": value, "known_bound": bound}


# What a says, what b says, what is known, the kind of conflict, and who is wrong; all when minimising.
CASES = {
    "the same optimum": (optimum(10), optimum(10), known("optimal", 10), None, ""),
    "print precision": (optimum(82.1999974), optimum(82.2), known("optimal", 82.19999924), None, ""),
    "stated gap": (
        optimum(100_009, lower_bound=99_999.5),
        optimum(100_000),
        known("optimal", 100_000),
        None,
        "",
    ),
    "silent gap": (
        optimum(100_009),
        optimum(100_000),
        known("optimal", 100_000),
        "two different optima",
        "a",
    ),
    "stale bound": (optimum(11, lower_bound=9), optimum(10), {}, "two different optima", ""),
    "fractions": (optimum(10.5), optimum(10.5001), {}, "two different optima", ""),
    "whole numbers": (optimum(10**7), optimum(10**7 + 1), {}, "two different optima", ""),
    "near zero": (optimum(-1e-9), optimum(2e-7), known("optimal", 0), None, ""),
    "rounded bound": (solution(1_234_590, lower_bound=1_234_570), optimum(1_234_567), {}, None, ""),
    "a new record": (solution(9), optimum(9), known("feasible", 10), None, ""),
    "a ray and a solution": (UNBOUNDED, solution(5, verified=True), {}, None, ""),
    "a bound on nothing": (
        INFEASIBLE,
        {"status": "timeout", "lower_bound": 5},
        known("infeasible"),
        None,
        "",
    ),
    "a stand-in": (INFEASIBLE, solution(1e50), known("infeasible"), None, ""),
    "invalid": (INFEASIBLE, {"status": "invalid", "lower_bound": 5}, {}, None, ""),
    "two optima": (optimum(10), optimum(11), {}, "two different optima", ""),
    "no gap left": (
        optimum(10**6),
        optimum(10**6 + 1, lower_bound=10**6 + 1),
        {},
        "two different optima",
        "",
    ),
    "refuted optimum": (solution(10, verified=True), optimum(11), {}, "a solution beyond an optimum", "b"),
    "bound": (solution(10), {"status": "timeout", "lower_bound": 10.5}, {}, "a bound beyond a solution", ""),
    "own bound": (
        solution(10, lower_bound=12, verified=True),
        solution(13),
        {},
        "a bound beyond a solution",
        "a",
    ),
    "word against word": (SATISFIED, INFEASIBLE, {}, "feasible against infeasible", ""),
    "model": (SATISFIED | {"verified": True}, INFEASIBLE, {}, "feasible against infeasible", "b"),
    "known infeasible": (SATISFIED, INFEASIBLE, known("infeasible"), "feasible against infeasible", "a"),
    "known feasible": (INFEASIBLE, INFEASIBLE, known("feasible"), "feasible against infeasible", "ab"),
    "too good": (
        solution(999_999),
        optimum(10**6),
        known("optimal", 10**6),
        "a solution beyond an optimum",
        "a",
    ),
    "too poor": (optimum(11), solution(11), known("feasible", 10), "a solution beyond an optimum", "a"),
    "known bound": (solution(7), solution(8), known(None, bound=8), "a bound beyond a solution", "a"),
    "bounded": (UNBOUNDED, optimum(3), known("optimal", 3), "bounded against unbounded", "a"),
}


@pytest.fixture(scope="module", params=["min", "max"])
def analyses(request, tmp_path_factory):
    def signed(facts):
        names = ("objective", "lower_bound", "known_value", "known_bound") * (request.param == "max")
        return facts | {name: -facts[name] for name in names if facts.get(name) is not None}

    rows = [
        attempt(case, solver, **{"objective": None, "verified": False} | signed(said))
        for case, (*both, _, _, _) in CASES.items()
        for solver, said in zip("ab", both, strict=True)
    ]
    instances = {case: signed(each[2]) | {"sense": request.param} for case, each in CASES.items()}
    store = make_store(tmp_path_factory.mktemp("claims"), rows, instances)
    return {each.group.removeprefix("instance = "): each for each in analyze_store(store, by="instance")}


@pytest.mark.parametrize("case", CASES)
def test_conflicts_are_found_and_the_refuted_rank_last(analyses, case):
    *_, kind, wrong = CASES[case]
    analysis = analyses[case]
    assert [(each.kind, each.wrong) for each in analysis.conflicts] == [(kind, list(wrong))] * bool(kind)
    assert analysis.to_dict()["conflicts"] == [case] * bool(kind)
    assert analysis.verdict.startswith("Answers conflict") == bool(kind)
    assert [name for name, counts in analysis.scores.failures.items() if "wrong" in counts] == list(wrong)
    if len(wrong) == 1:
        assert analysis.comparison.mean_ranks[wrong] == 2


def test_a_conflict_says_who_claims_what(tmp_path):
    rows = [attempt("g", "a", 10), attempt("g", "b", 11.5, optimal=True)]
    store = read_once(make_store(tmp_path, rows))
    text = "b says optimal at 11.5, but a says feasible at 10 (verified). Counted as wrong: b."
    for options in ({}, {"sense": "max"}, {"at": 0.2}, {"measure": "time"}):
        (analysis,) = analyze_store(store, **options)
        assert (analysis.conflicts[0].text, analysis.scores.failures["b"]) == (text, {"wrong": 1})
    assert analyze_store(store, tolerance=0.2)[0].conflicts == []


def test_a_solver_that_is_not_chosen_takes_its_conflicts_along(tmp_path):
    said = {"a": INFEASIBLE, "b": INFEASIBLE, "liar": SATISFIED}
    rows = [attempt(g, solver, None, **answer) for g in "xy" for solver, answer in said.items()]
    store = make_store(tmp_path, rows, {"x": known("infeasible")})
    for where, conflicts in {"solver <> 'liar'": "", "solver = 'liar'": "x", "solver <> 'a'": "xy"}.items():
        assert analyze_store(store, where=where)[0].to_dict()["conflicts"] == list(conflicts)


@pytest.mark.parametrize(
    ("value", "is_wrong"), [(412.3372, False), (412.3449, False), (412.33, True), (412.35, True)]
)
def test_a_known_value_refutes_only_beyond_its_digits(tmp_path, value, is_wrong):
    known = {"g": {"known_answer": "optimal", "known_value": 412.34, "known_precision": 0.005}}
    store = make_store(tmp_path, [attempt(objective=value, optimal=True)], known)
    assert bool(analyze_store(store)[0].conflicts) == store.runs.refuted[0] == is_wrong
