import itertools

import numpy as np
import pytest
from scipy import stats

from results.analysis.grids.points import grids
from results.errors import ResultsError
from tests.results.analysis.studies import analyze_table


def effects(values, **options):
    """`values` is by instance, x and y."""
    lines = ["instance,solver," + options.get("measure", "objective")]
    lines += [f'g{i},"s[x={x},y={y}]",{value}' for (i, x, y), value in np.ndenumerate(values)]
    return analyze_table("\n".join(lines), "t.csv", effects=True, **options)[0].to_dict()["effects"][0]


def test_labels_become_points_whatever_their_values_hold():
    labels = ["plain", "one[a=1]", "s[o=-x,y=1,k=[1, 2],c=0]@old", "s[o=-z,k=[3],c=0]@old"]
    assert grids(labels) == {
        "s@old": {labels[2]: {"o": "-x,y=1", "k": "[1, 2]"}, labels[3]: {"o": "-z", "k": "[3]"}}
    }


def test_the_tests_are_those_of_a_textbook_analysis_of_repeated_measures():
    n, random = 12, np.random.default_rng(5)
    values = 1000 + random.integers(0, 30, (n, 2, 3)) + np.array([[0, 9, 4], [5, 9, 20]])
    best = values.min(axis=(1, 2), keepdims=True)
    distances = (values - best) / best
    contrasts = np.array([[1, -1, 0], [1, 1, -2]]) / np.sqrt([[2], [6]])

    def by_contrasts(table):
        grand, rows, columns = table.mean(), table.mean(axis=1, keepdims=True), table.mean(axis=0)
        f = n * ((columns - grand) ** 2).sum() / (((table - rows - columns + grand) ** 2).sum() / (n - 1))
        spread = np.cov(contrasts @ table.T)
        epsilon = np.trace(spread) ** 2 / (2 * (spread**2).sum())
        return stats.f.sf(f, 2 * epsilon, 2 * epsilon * (n - 1))

    raw = [stats.ttest_rel(*distances.mean(axis=2).T).pvalue, by_contrasts(distances.mean(axis=1))]
    raw.append(by_contrasts(distances[:, 0] - distances[:, 1]))
    holm = [min(1, max(p * sum(q >= p for q in raw) for p in raw if p <= own)) for own in raw]
    found = effects(values)
    x, y = sorted(found["parameters"], key=lambda each: each["name"])
    assert [each["p"] for each in (x, y, *found["interactions"])] == pytest.approx(holm)
    assert sum(each["share"] for each in (x, y, *found["interactions"])) == pytest.approx(1)
    assert list(y["distances"].values()) == pytest.approx(distances.mean(axis=(0, 1)))
    assert (y["best"], y["effect"]) == ("0", pytest.approx(np.ptp(distances.mean(axis=(0, 1)))))


@pytest.mark.parametrize(
    ("pattern", "options", "best", "is_strong"),
    [
        ([[12, 12], [10, 10], [11, 11]], {}, "1", False),
        ([[12, 12], [10, 10], [11, 11]], {"sense": "max"}, "0", False),
        ([[10, 14], [13, 10], [19, 19]], {}, "1", True),
        ([[9, 45], [3, 15], [1, 5]], {"measure": "time"}, "2", False),
    ],
)
def test_instances_are_blocks_and_factors_of_time_do_not_interact(pattern, options, best, is_strong):
    found = effects(np.multiply.outer(10 ** np.arange(6), pattern), **options)
    assert (found["parameters"][0]["name"], found["parameters"][0]["best"]) == ("x", best)
    assert found["interactions"][0]["strong"] is is_strong


@pytest.mark.parametrize("options", [{}, {"measure": "time", "limit": 10}])
def test_a_value_does_not_win_by_failing_on_the_hard_instances(options):
    values = np.array([[[1, 1], [1.1, 1.1]]] * 3 + [[["timeout"] * 2, [9, 9]]] * 3, dtype=object)
    assert effects(values, **options)["parameters"][0]["best"] == "1"


@pytest.mark.parametrize(
    ("solvers", "words"),
    [("ab", "needs a grid, and a and b make none"), (["s[x=1,y=1]", "s[x=2,y=2]"], "only 2 of its 4 points")],
)
def test_without_a_whole_grid_it_is_refused(solvers, words):
    text = "instance,solver,objective\n" + "".join(
        f'{g},"{s}",1\n' for g, s in itertools.product("gh", solvers)
    )
    with pytest.raises(ResultsError, match=words):
        analyze_table(text, "t.csv", effects=True)[0].text()
