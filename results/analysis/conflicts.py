"""Answers that cannot both be true.

With objectives negated where more is better, each answer says that the optimum lies between a floor and a
ceiling. A solution is a ceiling and a bound is a floor; "infeasible" is a floor at infinity, and "unbounded"
a ceiling at minus infinity. Two answers conflict when one's floor is above the other's ceiling.
`results.store.verdict_sql` states the same rule for the column `refuted`.
"""

from __future__ import annotations

import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from results.analysis.scores import Mask
from results.tolerance import DEFAULT_GAP, beyond
from results.wording import listed

_SOMEWHERE = sys.float_info.max  # for a solution or an optimum whose value is not given


@dataclass(frozen=True)
class Conflict:
    instance: str
    kind: str
    text: str
    wrong: list[str]  # the solvers that a known value or a verified solution refutes


def find_conflicts(runs: pd.DataFrame, tolerance: float) -> tuple[list[Conflict], pd.Index]:
    """The conflict on each instance that has one, and the runs that are wrong."""
    claims = _claims(runs)
    instance, known = pd.factorize(claims["instance"])[0], claims["solver"].isna().to_numpy()
    floor, ceiling, is_bound, slack = (
        claims[name].to_numpy() for name in ("floor", "ceiling", "is_bound", "slack")
    )

    def best(values: Any, chosen: Mask) -> Any:
        """For each claim, the position of the chosen one on its instance that has the least value."""
        order = np.lexsort((~known, ~claims["verified"].to_numpy(), values, ~chosen, instance))
        return order[np.searchsorted(instance[order], instance)]

    def above(floors: Any, ceilings: Any) -> Mask:
        with np.errstate(invalid="ignore", over="ignore"):
            apart = floor[floors] - ceiling[ceilings] > slack[floors] + slack[ceilings]
            return np.asarray(apart & beyond(floor[floors], ceiling[ceilings], tolerance, is_bound[floors]))

    own, anyone = np.arange(len(claims)), np.ones(len(claims), bool)
    reference = best(-floor, known)
    beats_known = known[reference] & above(reference, own)
    trusted = claims["verified"].to_numpy() & ~beats_known & ~known
    proof = best(ceiling, trusted)
    refuted = (trusted[proof] & above(own, proof)) | (known[reference] & above(own, reference))
    wrong = (beats_known | refuted) & ~known
    lowest = best(ceiling + slack, anyone)
    disputed = above(own, lowest)
    if not disputed.any():
        return [], runs.index[:0]

    culprits = claims["solver"][wrong].groupby(claims["instance"][wrong]).unique().to_dict()
    highest = np.unique(best(-floor, disputed)[disputed])
    # Where the claim is wrong, it is shown beside the evidence against it.
    against = np.where(trusted[proof] & above(own, proof), proof, np.where(refuted, reference, lowest))
    sides = (claims.iloc[positions].itertuples() for positions in (highest, against[highest]))
    conflicts = [
        _conflict(high, low, list(culprits.get(high.instance, ()))) for high, low in zip(*sides, strict=True)
    ]
    return sorted(conflicts, key=lambda conflict: conflict.instance), claims.index[wrong]


def involving(conflicts: list[Conflict], runs: pd.DataFrame, tolerance: float) -> list[Conflict]:
    """Those that remain when only some runs are chosen. A run stays wrong without what refuted it."""
    if not conflicts:
        return []
    among_chosen = {conflict.instance: conflict for conflict in find_conflicts(runs, tolerance)[0]}
    refuted = set(runs["instance"][runs["status"] == "wrong"])
    kept = (each if each.instance in refuted else among_chosen.get(each.instance) for each in conflicts)
    return [conflict for conflict in kept if conflict]


def _claims(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each run, and one without a solver for what is known of an instance."""
    ok, credible = runs["status"] == "ok", runs["status"].isin(["ok", "timeout", "memout"])
    said = runs[["instance", "solver", "sense"]].assign(
        answer=runs["answer"].astype(object).mask(runs["optimal"], "optimal").where(ok),
        value=runs["objective"].where(ok),
        bound=runs["lower_bound"].where(credible),
        verified=runs["verified"] & ok,
        slack=0.0,
    )
    stated = runs[runs[["known_answer", "best_known", "known_bound"]].notna().any(axis=1)]
    stated = stated.drop_duplicates("instance")
    known = stated[["instance", "sense"]].assign(
        answer=stated["known_answer"].astype(object),
        value=stated["best_known"],
        bound=stated["known_bound"].mask(stated["known_answer"].isin(["optimal"]), stated["best_known"]),
        verified=True,
        slack=stated["known_precision"].fillna(0.0),  # a known value is only as exact as its digits
    )
    claims = pd.concat([said, known]) if len(known) else said
    sign = np.where(claims["sense"] == "max", -1, 1)
    value, bound = sign * claims["value"].to_numpy(), sign * claims["bound"].to_numpy()
    optimal, feasible, infeasible, unbounded = (
        claims["answer"].isin([word]).to_numpy()
        for word in ("optimal", "feasible", "infeasible", "unbounded")
    )
    # A run that says "optimal" beside a bound just short of its solution claims no more than that bound.
    within_gap = (bound < value) & _nearly_equal(bound, value)
    proved = np.where(optimal & ~within_gap, np.fmax(value, -_SOMEWHERE), -np.inf)
    return claims.assign(
        floor=np.where(infeasible, np.inf, np.fmax(bound, proved)),
        ceiling=np.where(
            unbounded, -np.inf, np.fmin(value, np.where(optimal | feasible, _SOMEWHERE, np.inf))
        ),
        is_bound=bound > proved,
    )


def _nearly_equal(a: Any, b: Any) -> Any:
    return np.abs(a - b) <= DEFAULT_GAP * np.maximum(np.abs(a), np.abs(b))


def _conflict(high: Any, low: Any, wrong: list[str]) -> Conflict:
    """`high` has the floor that is above the ceiling of `low`."""
    if high.answer == "infeasible":
        kind, claim = "feasible against infeasible", "infeasible"
    elif not high.is_bound:
        kind = "two different optima" if low.answer == "optimal" else "a solution beyond an optimum"
        claim = f"optimal{_at(high.value)}"
    else:
        kind, claim = "a bound beyond a solution", f"bounded{_at(high.bound)}"
    if low.answer == "unbounded":
        kind, counter = kind if claim == "infeasible" else "bounded against unbounded", "unbounded"
    else:
        counter = f"{'optimal' if low.answer == 'optimal' else 'feasible'}{_at(low.value)}"
        counter += " (verified)" if low.verified and not pd.isna(low.solver) else ""
    text = f"{_says(high)} {claim}, but {_says(low)} {counter}."
    if wrong:
        text += f" Counted as wrong: {listed(wrong, 10)}."
    if pd.isna(high.solver) and low.verified:
        text += " Check the known value."
    if high.answer != "infeasible" and low.answer != "unbounded" and _nearly_equal(high.floor, low.ceiling):
        text += " So small a difference may come from a solver's gap or from too few printed digits."
    return Conflict(high.instance, kind, text, wrong)


def _says(claim: Any) -> str:
    return "it is known to be" if pd.isna(claim.solver) else f"{claim.solver} says"


def _at(value: float) -> str:
    return "" if np.isnan(value) else f" at {value:.16g}"
