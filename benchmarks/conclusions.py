"""Print evidence on the paper's conclusions, from a run of campaigns/printed.toml: `conclusions.py DIR`."""

import pandas as pd
from headline import THEIRS, finished_runs
from quality import markdown

import campaign

SOLVERS = ["ilp", "cmsa++", "barrakuda"]
PAIR = "{first} : {second} {wins}-{ties}-{losses}, Nemenyi: {better}, Wilcoxon-Holm p {wilcoxon_holm_p:.2g}"
SUBSETS = {
    "Tables 5 to 8": [5, 6, 7, 8],
    "`general`": [5, 6],
    "`udg`": [7, 8],
    "Uniform capacities": [5, 7],
    "Variable capacities": [6, 8],
    "Tables 9 and 10": [9, 10],
    "`rg`": [9],
    "`rgg`": [10],
}
ILP_STEP = """
SELECT solver, paper_table > 8 AS large, name, median(value) FROM runs JOIN metrics USING (job_id, attempt)
WHERE name IN ('ilp_calls', 'ilp_share') GROUP BY ALL ORDER BY ALL
"""


def sizes(runs):
    for name, tables in SUBSETS.items():
        own = runs[runs.paper_table.isin(tables)]
        ilp = own[own.solver == "ilp"]
        yield {
            "subset": name,
            "instances": len(ilp),
            **own.groupby("solver")["size"].sum()[SOLVERS],
            **ilp[list(THEIRS)].sum(min_count=1).rename(THEIRS),
            "ILP proofs": ilp.optimal.sum(),
            "ILP without a solution": (ilp.status != "ok").sum(),
            "below LS_PD": (own["size"] < own.lspd_size).groupby(own.solver).sum()[SOLVERS].tolist(),
        }


def papers_test(folder):
    for name, tables in SUBSETS.items():
        found = campaign.analyze(folder, where=f"paper_table IN {tables}", convention="scmamp")
        pairs = "; ".join(map(PAIR.format_map, found["pairs"]))
        ranks = {solver: found["mean_ranks"][solver] for solver in SOLVERS}
        yield {"subset": name, **ranks, "CD": found["critical_difference"], "pairs": pairs}


def main():
    store, runs = finished_runs(__doc__)
    for table in (pd.DataFrame(sizes(runs)), pd.DataFrame(papers_test(store.folder)), store.query(ILP_STEP)):
        print(markdown(table), end="\n\n")


if __name__ == "__main__":
    main()
