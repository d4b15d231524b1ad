"""Set the results in a campaign's folder beside the paper's tables: `quality.py DIR [--rows]`."""

import argparse

import campaign

ROWS = """
SELECT paper_table AS "table", family, n, density, capacity, solver,
    count(*) AS graphs, round(avg(objective), 6) AS size,
    count(*) FILTER (optimal) AS proven, round(avg(lower_bound), 6) AS bound, avg(time_to_best) AS seconds,
    any_value(least(cplex_size, lspd_size, cmsapp_size, barrakuda_size)) AS best,
    any_value(CASE solver WHEN 'cmsa++' THEN cmsapp_size WHEN 'barrakuda' THEN barrakuda_size END) AS own
FROM runs JOIN published p USING (paper_table, family, n, density, capacity) GROUP BY ALL ORDER BY ALL
"""


def markdown(frame):
    rows = [frame.columns, ["---"] * frame.shape[1], *frame.round(2).astype(object).fillna("").values]
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    parser.add_argument(
        "--rows", action="store_true", help="also list the rows that differ from the paper's best"
    )
    arguments = parser.parse_args()
    store = campaign.open(arguments.folder)
    if not store.runs.verified.all() or store.status()["pending"]:
        raise SystemExit("some jobs have no verified solution, so the means would not be comparable")
    rows = store.query(ROWS)
    rows["better"], rows["worse"] = rows["size"] < rows.best, rows["size"] > rows.best
    sums = rows.assign(rows=1).groupby(["table", "solver"])
    columns = ["rows", "graphs", "size", "own", "best", "better", "worse", "proven", "bound"]
    print(markdown(sums[columns].sum(min_count=1).reset_index()))
    if arguments.rows:
        print("\n" + markdown(rows[rows.better | rows.worse].drop(columns=["better", "worse"])))


if __name__ == "__main__":
    main()
