import pytest

import campaign
from campaign.cli.running import _conclude
from tests.results.stores import attempt, make_store


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    rows = [attempt("g", "ours", optimal=True, cpu_seconds=2), attempt("h", "ours", status="timeout")]
    return make_store(tmp_path_factory.mktemp("race"), rows, measure="time").folder


def test_a_table_joins_a_campaign_under_the_campaigns_measure(folder, tmp_path):
    table = tmp_path / "theirs.csv"
    table.write_text("instance,theirs\ng,3\nh,8\n")
    whole = campaign.analyze(folder, str(table), limit="10s")
    early = campaign.analyze([folder, table, table], limit=10, at="5s")
    assert (whole["par2"], whole["virtual_best_solved"]) == ({"ours": 11, "theirs": 5.5}, 2)
    assert (early["par2"], early["virtual_best_solved"]) == ({"ours": 6, "theirs": 6.5}, 1)


def test_a_run_ends_with_a_verdict_by_the_campaigns_measure(folder, capsys):
    _conclude(folder, None)
    assert "less CPU time to solve is better" in capsys.readouterr().out


@pytest.mark.parametrize("function", [campaign.analyze, campaign.report])
def test_bad_input_is_a_campaign_error(folder, function):
    for source, options, words in [
        ([], {}, "nothing to analyse"),
        (folder / "absent", {}, "does not exist"),
        (folder, {"at": "soon"}, "at: 'soon' is not a time"),
        (folder, {"tolerance": "tight"}, "The tolerance is relative"),
    ]:
        with pytest.raises(campaign.CampaignError, match=words):
            function(source, **options)
