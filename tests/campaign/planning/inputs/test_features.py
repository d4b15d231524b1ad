import pytest

from campaign.driver.stored_plan import feature_types
from campaign.errors import CampaignError
from results.store.columns import JOB_COLUMNS, is_column
from tests.campaign.planning.drafts import ids, solver, write
from tests.results.stores import attempt, make_store

HEAD = 'problem = "generic"\ninstances = { files = "set/**/*.*", features = "f.csv" }\n'


@pytest.fixture
def planned(plan, tmp_path):
    write(tmp_path, {"set/a.cnf.gz": "a", "set/b.cnf": "b", "set/c.cnf": "c"})

    def read(text, notices=None):
        write(tmp_path, {"f.csv": text})
        return plan(HEAD + solver("true"), notices)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "instance,Vars,ratio,kind,sym\na,1200,4.25,crafted,true\nset/b.cnf,7,,007x,FALSE\nother,1,1,x,true\n",
        "\ufeffAll\r\nVars;Instance;ratio;kind;sym\r\n1 200;a.cnf;4,25;crafted;true\r\n7;b;NA;007x;false\r\n",
    ],
)
def test_columns_become_typed_features_and_a_missing_line_is_said(planned, text):
    instances = planned(text, notices := []).instances
    assert [each.features for each in instances] == [
        {"Vars": 1200, "ratio": 4.25, "kind": "crafted", "sym": True},
        {"Vars": 7, "ratio": None, "kind": "007x", "sym": False},
        {},
    ]
    assert list(feature_types(instances).values()) == ["BIGINT", "DOUBLE", "VARCHAR", "BOOLEAN"]
    assert "has no line for c.cnf" in notices[0]


def test_foreign_paths_codes_and_stray_words_are_kept_and_said(planned):
    text = "instance,code,size\n/data/a.cnf,001,5\nC:\\data\\b.cnf,2,timeout\nx/c.cnf,3,7\n"
    assert planned(text, notices := []).instances[0].features == {"code": "001", "size": "5"}
    assert "line 3: 'timeout' is not a number" in notices[0] and "names alone" in notices[1]


def test_editing_features_or_the_test_makes_no_new_job(plan, planned):
    before = ids(planned("instance,size\na,1\n"))
    assert (
        ids(planned("instance,width\nb,2\n"))
        == before
        == ids(plan(f'test = "Wilcoxon"\n{HEAD}{solver("true")}'))
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("instance,N\na,1\n", "the feature 'N' clashes with the store's column n"),
        ("instance,solved\na,1\n", "clashes"),
        ("instance,size,Size\na,1,2\n", "two columns are called 'size'"),
        ("instance,size\nx,1\n", "matches no instance. It names x, and the campaign has a.cnf.gz"),
        ("instance,size\n", "matches no instance"),
        ("name,size\na,1\n", "a column `instance`"),
        ("", "a column `instance`"),
        ("instance,size\na,1\na.cnf,2\n", "line 3: an earlier line says otherwise"),
        ("instance,size\na,1,2\n", "line 2: 3 cells for 2 columns"),
    ],
)
def test_a_file_that_cannot_be_used_is_refused(planned, text, words):
    with pytest.raises(CampaignError, match=rf"instances\[1\].features: .*{words}"):
        planned(text)


def test_a_line_holds_for_each_capacity_of_a_graph_but_not_for_two_files(plan, tmp_path):
    write(tmp_path, {"x/g.txt": "1 2\n2 3\n", "y/g.txt": "1 3\n3 4\n", "f.csv": "instance,girth\ng,3\n"})
    text = 'instances = { files = "%s/g.txt", capacity = [1, 2], features = "f.csv" }\n[solvers.greedy]\n'
    assert [each.features for each in plan(text % "x").instances] == [{"girth": 3}] * 2
    with pytest.raises(CampaignError, match="give the full name"):
        plan(text % "*")


def test_no_feature_can_take_the_name_of_any_column(tmp_path):
    store = make_store(tmp_path, [attempt()])
    assert list(store.query("FROM jobs")) == JOB_COLUMNS
    assert all(is_column(name) for table in ("jobs", "instances") for name in store.query(f"FROM {table}"))
