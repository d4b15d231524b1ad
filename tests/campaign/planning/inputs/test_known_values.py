import gzip

import pytest

from campaign.errors import CampaignError
from campaign.planning.inputs.known_file import read_known
from tests.campaign.planning.drafts import ids, solver, write

NAMES = ["a.mps.gz", "b.lp", "c.v1.mps", "d.mps"]


@pytest.fixture
def known(plan, tmp_path):
    write(tmp_path, {f"set/{name}": name for name in NAMES})

    def read(text, name="k.csv", notices=None, keys=""):
        write(tmp_path, {name: text})
        head = f'problem = "generic"\nknown = "{name}"\n{keys}\ninstances = {{ files = "set/**/*" }}\n'
        instances = plan(head + solver("true"), notices).instances
        facts = {i.name: (i.known_answer, i.known_value, i.known_bound) for i in instances}
        return {name: fact for name, fact in facts.items() if fact != (None, None, None)}

    return read


def test_a_solu_file_names_instances_without_their_extensions(known):
    text = "#\n=opt=  a 8966406.49\n=inf= b\n=best= c.v1 -3e2\n=bestdual= c.v1 -400\n=unkn= d\n=inf= e\n"
    expected = {
        "a.mps.gz": ("optimal", 8966406.49, None),
        "b.lp": ("infeasible", None, None),
        "c.v1.mps": ("feasible", -300, -400),
    }
    assert known(text, "k.solu") == known(gzip.compress(text.encode()), "k.txt.gz") == expected


@pytest.mark.parametrize(
    "text",
    [
        "instance,value,optimal\na,1.5,yes\nb.lp,7,no\nd,infeasible,\n",
        "a.mps,1.5,true\n./set/b.lp,7\nd.mps.gz,,UNSAT\n",
        "\ufeffOptimal;Note;Name;Best known\r\nTRUE;x;a;1,5\r\nFALSE;;set\\b;7\r\n;;d;infeasible\r\n;;;\r\n",
        "name\toptimum\tproven\na\t1.5\t\nb\t7\t0\nc.v1\t1e+20\t\nd\tunsat\n".encode("utf-16"),
    ],
)
def test_a_csv_is_read_as_people_save_it(known, text):
    assert known(text) == {
        "a.mps.gz": ("optimal", 1.5, None),
        "b.lp": ("feasible", 7, None),
        "d.mps": ("infeasible", None, None),
    }


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("k.solu", "=opt= a 1\n\n=otp= b 2", "line 3: unknown tag '=otp='; did you mean '=opt='"),
        ("k.solu", "=opt= a", "line 1: expected `=opt= NAME VALUE`"),
        ("k.solu", "=opt= other 1,5", "line 1: '1,5' is not a number"),
        ("k.solu", "=opt= a nan", "line 1: 'nan' is not a number"),
        ("k.solu", "=opt= a 1e20", "line 1: an optimum needs a finite value"),
        ("k.solu", "=opt= a 9007199254740993", "line 1: .* beyond 2⁵³"),
        ("k.solu", "=opt= a 2\n=best= a.mps 1", "line 2 and .*line 1: this cannot all be true of a.mps.gz"),
        ("k.solu", "=inf= a\n=best= a 1", "line 1 and .*line 2: this cannot all be true"),
        ("k.solu", "# nothing", "lists no instance"),
        ("k.csv", "instance,value\na,1\nb,1,5", "line 3: 3 cells for 2 columns"),
        ("k.csv", "a,1,maybe", "line 1: 'maybe' does not say whether it is optimal"),
        ("k.csv", "a,1\n,2", "line 2: expected an instance"),
        ("k.csv", "a 1", "line 1: expected an instance"),
        ("k.csv", 'a,"1', "line 1: this is not CSV"),
        ("k.csv", "instance,cost?\na,1", "line 1: the header needs"),
    ],
)
def test_an_unreadable_line_is_refused_with_its_number(known, name, text, message):
    with pytest.raises(CampaignError, match=f"known: .*{message}"):
        known(text, name)


def test_the_best_of_several_lines_counts_in_the_instances_sense(known):
    text = "=best= a 5\n=best= a 7\n"
    assert known(text, "k.solu")["a.mps.gz"][1] == 5
    assert known(text + "=bestdual= a 9\n=bestdual= a 8", "k.solu", keys='sense = "max"')["a.mps.gz"][1:] == (
        7,
        8,
    )


def test_a_name_that_fits_two_instances_is_not_used(known, tmp_path):
    write(tmp_path, {"set/more/b.lp": "another"})
    notices = []
    assert known("b,1\nset/more/b,2\na,3", notices=notices).keys() == {"a.mps.gz", "set/more/b.lp"}
    assert "line 1: 'b' fits set/b.lp and set/more/b.lp" in notices[0]
    assert "no line for set/b.lp and 2 more of the 5 instances" in notices[1]


def test_keys_that_only_change_how_results_are_read_make_no_new_jobs(plan, tmp_path):
    write(tmp_path, {"a.txt": "1", "k.csv": "a,1,yes"})
    before = plan('problem = "generic"\ninstances = { files = "a.txt" }\n' + solver("true"))
    after = plan(
        'problem = "generic"\nknown = "k.csv"\nmeasure = "time"\ntolerance = 0.1\n'
        'instances = { files = "a.txt", family = "f", sense = "min", unpack = true }\n'
        + solver("true", keys="metrics = { nodes = 'nodes (\\d+)' }")
    )
    assert ids(before) == ids(after)
    assert (after.instances[0].known_value, after.instances[0].family) == (1, "f")


def test_a_table_of_known_values_may_have_titles_thousands_and_other_columns(known):
    text = 'Best known,,\n\nInstance name,rows,BKS\na,5,"8,966,406.49"\nb,6,"1,120"\nAverage,5.5,x\n'
    said = []
    assert known(text, notices=said) == {
        "a.mps.gz": ("feasible", 8966406.49, None),
        "b.lp": ("feasible", 1120, None),
    }
    assert "ignore=rows" in said[0]


@pytest.mark.parametrize(("text", "precision"), [("412.34", 0.005), ("412", 0.5), ("1.20e6", 5000)])
def test_a_known_value_is_as_exact_as_its_digits(tmp_path, text, precision):
    (tmp_path / "k.csv").write_text(f"a,{text},yes\n")
    assert read_known(tmp_path / "k.csv", print)[0].precision == pytest.approx(precision)
