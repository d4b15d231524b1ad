"""Which runs settle their instance. `results.store.verdict_sql` states the same rule for SQL."""

import pandas as pd

PROOFS = ("optimal", "infeasible", "unbounded")


def solved(runs: pd.DataFrame, has_objective: bool = False) -> pd.Series:
    """A proof counts as solved. A feasible answer counts as solved only for a decision problem.

    An instance is one unless it has a known value, a run gives it an objective or calls a solution optimal,
    or `has_objective` says so of all instances. The caller takes out the runs that are refuted.
    """
    answers = runs["answer"]
    optimised = runs["objective"].notna() | runs["best_known"].notna() | answers.isin(["optimal"])
    optimised = optimised.groupby(pd.factorize(runs["instance"])[0]).transform("any") | has_objective
    return answers.isin(PROOFS) | (answers.isin(["feasible"]) & ~optimised)
