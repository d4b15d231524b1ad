import json

import pytest

import campaign
from tests.campaign.driving import cli
from tests.campaign.planning.drafts import write

COUNT = 70
FILE = """
problem = "generic"
instances = { files = "set/*", features = "f.csv" }
[solvers.s]
command = ["sh", "s.sh", "{instance}", "{extra}"]
objective = 'cost (\\d+)'
params = { extra = [0, 1, 2] }
"""


@pytest.fixture
def file(tmp_path):
    write(tmp_path, {f"set/i{size}": f"{size}\n" for size in range(COUNT)})
    features = "instance,cost,odd one\n" + "".join(f"i{size},{size},{size % 2}\n" for size in range(COUNT))
    script = 'sleep 0.02; read size < "$1"; echo "cost $((100 + size + $2))"'
    write(tmp_path, {"c.toml": FILE, "f.csv": features, "s.sh": script})
    return tmp_path / "c.toml"


def test_a_campaign_stops_itself_remembers_it_and_can_still_be_finished(file):
    out, where = file.parent / "out", "solver <> 's[extra=2]' AND cost >= 10"
    done = cli("run", file, "--out", out, "--until-decided", "--where", where)
    assert "Decided: s[extra=0] is significantly better than s[extra=1]" in done.stderr
    assert "sequential test" in done.stdout and "Wilcoxon" not in done.stdout
    store = campaign.open(out)
    assert 16 <= len(runs := store.runs) < COUNT and runs["cost"].min() >= 10
    assert (runs["objective"] - 100 - runs["cost"]).isin([0, 1]).all()

    # Nothing starts again, and an edit that makes no new job does not erase the stop.
    file.write_text('test = "wilcoxon"' + FILE)
    assert len(campaign.run(file, out, where=where, until_decided=True).attempts) == len(store.attempts)
    campaign.resume(out, where="status <> 'pending'")
    assert "Decided: s[extra=0]" in cli("status", out, "--watch").stdout
    found = campaign.analyze(out, where=where)
    assert found["decided"]["is_decided"] and found["decided"]["instances"] >= 8 and not found["wilcoxon_p"]
    order = store.query("FROM plan WHERE substr(instance, 2)::INT >= 10")["instance"].unique().tolist()
    assert store.about["until_decided"]["order"] == order[: found["decided"]["instances"]]

    campaign.resume(out)
    odd, even = json.loads(cli("analyze", out, "--by", "odd one", "--effects", "--json").stdout)[::-1]
    assert (odd["group"], even["instances"], odd["test"], odd["decided"]) == (
        "odd one = 1",
        35,
        "wilcoxon",
        None,
    )
    assert odd["effects"][0]["parameters"][0]["best"] == "0" and store.status()["decision"] is None


@pytest.mark.parametrize(
    ("where", "words"),
    [("solver = 's[extra=0]'", "only one"), ("cost > 5 OR solver = 's[extra=0]'", "mixes them")],
)
def test_a_part_that_is_no_fair_comparison_is_refused(file, where, words):
    with pytest.raises(campaign.CampaignError, match=words):
        campaign.run(file, file.parent / "out", where=where, until_decided=True)
