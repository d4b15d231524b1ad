from campaign.cli import rehearsal


def test_a_dry_run_lists_every_inferred_file(tmp_path, capsys):
    names = [f"table{number}.txt" for number in range(8)]
    for name in [*names, "input"]:
        (tmp_path / name).write_text(name)
    (tmp_path / "solve.sh").write_text(f"cat {' '.join(names)}\n")
    (tmp_path / "c.toml").write_text(
        'problem = "generic"\n[[instances]]\nfiles = "input"\n'
        "[solvers.mine]\ncommand = ['sh', 'solve.sh']\nobjective = '(\\d+)'\n"
    )
    rehearsal.of_file(str(tmp_path / "c.toml"), tmp_path / "out", None, None)
    shown = capsys.readouterr().out
    assert all(f"inferred for mine: {name} is copied to each job" in shown for name in names)
