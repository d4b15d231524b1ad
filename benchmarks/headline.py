"""Print the tables of docs/figures/headline.md from a run of campaigns/headline.toml: `headline.py DIR`."""

import argparse

from quality import markdown

import campaign

OURS = ["ilp", "cmsa++", "barrakuda", "flow-search"]
THEIRS = {"cplex_size": "CPLEX", "lspd_size": "LS_PD", "cmsapp_size": "CMSA++", "barrakuda_size": "Barrakuda"}
ROW = ["paper_table", "family", "n", "density", "capacity"]

# A run without a solution counts as all n vertices, as in the paper's tables.
RUNS = """
SELECT p.*, solver, replicate, status, optimal, coalesce(objective, n) AS size
FROM runs JOIN published p USING (paper_table, family, n, density, capacity)
"""


def row_means(runs):
    ours = runs.pivot_table(index=ROW, columns="solver", values="size")[OURS]
    return ours.join(runs.groupby(ROW)[list(THEIRS)].first().rename(columns=THEIRS))


def finished_runs(description):
    """The folder that the command line names, and its runs."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("folder")
    store = campaign.open(parser.parse_args().folder)
    runs = store.query(RUNS)
    if store.status()["pending"] or runs.status.isin(["crashed", "lost", "invalid"]).any():
        raise SystemExit("some jobs are pending or have failed, so the means would not be comparable")
    return store, runs


def main():
    _, runs = finished_runs(__doc__)
    whole = runs[runs.groupby(ROW).replicate.transform("nunique") == 10]
    for table in (
        row_means(runs).groupby("paper_table").sum(min_count=1).reset_index(),
        row_means(whole).reset_index(),
    ):
        print(markdown(table), end="\n\n")


if __name__ == "__main__":
    main()
