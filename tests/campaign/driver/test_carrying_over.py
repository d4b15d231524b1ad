import campaign

FILE = """
problem = "generic"
checker = ["sh", "check.sh", "{solution}"]
limits.cpu = "5s"
instances = { files = "input" }
[solvers.s]
command = ["sh", "-c", "echo {value} >> STARTS; echo cost {value}"]
params.value = [1, 2, 3]
objective = 'cost (\\d+)'
metrics = { again = 'cost (\\d+)' }
"""


def test_a_new_checker_checks_again_and_runs_only_what_was_not_kept(tmp_path):
    starts = tmp_path / "starts"
    (tmp_path / "input").touch()
    (tmp_path / "c.toml").write_text(FILE.replace("STARTS", str(starts)))
    runs = []
    for rejected in (1, 2):
        (tmp_path / "check.sh").write_text(f'! grep -q {rejected} "$1"')
        store = campaign.run(tmp_path / "c.toml", tmp_path / "out", slots=1)
        runs.append(store.runs.sort_values("solver", ignore_index=True))
    assert sorted(starts.read_text().split()) == ["1", "1", "2", "3"]
    assert list(runs[1].status) == ["ok", "invalid", "ok"]
    assert runs[0].drop(columns="job_id").iloc[2].equals(runs[1].drop(columns="job_id").iloc[2])
    kept = "SELECT objective, value FROM traces JOIN metrics USING (job_id, attempt) WHERE job_id = '{}'"
    assert store.query(kept.format(runs[1].job_id[2])).to_numpy().tolist() == [[3, 3]]
