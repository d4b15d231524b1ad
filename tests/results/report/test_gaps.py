import pytest

from results.analysis.question import Question
from results.analysis.study import open_study
from results.report import aspects
from results.report.gaps import gaps
from results.report.tables.findings import records_grid
from tests.results.stores import attempt, make_store


@pytest.fixture(scope="module", params=[1, -1], ids=["min", "max"])
def store(request, tmp_path_factory):
    sign = request.param

    def run(instance, solver, *steps, bounds=(), **changes):
        trace, bound_trace = ([(seconds, sign * cost) for seconds, cost in each] for each in (steps, bounds))
        changes |= {"trace": trace, "bound_trace": bound_trace, "time_to_best": trace[-1][0]}
        return attempt(instance, solver, trace[-1][1], cpu_seconds=8, **changes)

    rows = [
        run("x", "a", (1, 200), (3, 100), bounds=[(1, -5), (2, 40)]),
        run("x", "b", (5, 160), bounds=[(1, 80)], status="crashed"),
        run("y", "a", (2, 50)),
        run("y", "b", (1, 40), verified=False),
        attempt("none", "a", None, answer="infeasible"),
        attempt("none", "b", status="timeout"),
    ]
    known = {
        name: {"known_answer": "feasible", "known_value": sign * value}
        for name, value in (("x", 80), ("y", 55))
    }
    return make_store(tmp_path_factory.mktemp("gaps"), rows, known, sense="min" if sign == 1 else "max")


def gaps_of(store, **options):
    study = open_study([store], Question(**options))
    return gaps(aspects.progress_of(study), study.bounds, study.limit)


def test_a_primal_gap_is_to_the_known_value_or_to_a_run_that_beats_it(store):
    a, b = gaps_of(store).primal.values()
    on_x, on_y = 1 + 2 * 0.6 + 7 * 0.2, 2 + 8 * 0.2
    assert (a.integral, a.values[-1]) == pytest.approx(((on_x + on_y) / 2, 0.2))
    assert (b.integral, b.values[-1]) == pytest.approx(((10 + 1) / 2, 0.5))


def test_a_bound_of_the_other_sign_or_of_a_crashed_run_closes_no_gap(store):
    dual = gaps_of(store).dual
    assert dual["a"].integral == pytest.approx((2 + 8 * 0.5 + 10) / 2)
    assert dual["b"].integral == 10


def test_at_a_shorter_limit_the_integral_ends_there(store):
    assert gaps_of(store, at=2.5).primal["a"].integral == pytest.approx((1 + 1.5 * 0.6 + 2 + 0.5 * 0.2) / 2)


def test_an_unverified_record_does_not_hide_a_verified_one(store):
    records = records_grid(open_study([store])).records
    found = [(each["instance"], each["solver"], abs(each["objective"]), each["verified"]) for each in records]
    assert found == [("y", "b", 40, False), ("y", "a", 50, True)]


def test_to_beat_an_optimum_or_to_tie_is_no_record(tmp_path):
    known = {"x": {"known_answer": "optimal", "known_value": 10.00005}, "y": {"known_value": 10.000001}}
    assert records_grid(open_study([make_store(tmp_path, [attempt("x"), attempt("y")], known)])) is None


def test_an_unverified_value_sets_no_target_against_a_verified_proof(tmp_path):
    proof = attempt("g", "proves", 10, optimal=True)
    primal = gaps_of(make_store(tmp_path, [proof, attempt("g", "prints", 5, verified=False)])).primal
    assert (primal["proves"].values[-1], primal["prints"].values[-1]) == (0, 0.5)
