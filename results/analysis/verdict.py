"""A comparison in words."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from results.analysis.comparison import FEWEST_INSTANCES, Comparison, Pair
from results.analysis.conflicts import Conflict
from results.analysis.scores import Counts, Scores
from results.analysis.significance import Friedman
from results.wording import counted, listed, p_clause, tally

MOST_NAMED = 10  # solvers in one sentence
_FEWEST_DECISIVE = 6  # five wins out of five have a two-sided p of 0.0625


def verdict(scores: Scores, comparison: Comparison, conflicts: Sequence[Conflict]) -> str:
    """The conflicts, the finding, and what it rests on."""
    instances = counted(len(scores.instances), "instance")
    if comparison.friedman:
        finding = _many(comparison, comparison.friedman, instances)
    elif comparison.test:
        finding = _two(comparison.pairs[0], instances)
    else:
        finding = _untested(scores, instances)
    sentences = [*_conflicts(conflicts, scores.solvers), finding]
    if scores.failures or scores.left_out:
        sentences.append(
            f"This ranks {counted(scores.failed_runs, 'failed run')} last{_kinds(scores.failures)}, "
            f"and leaves out {counted(len(scores.left_out), 'incomplete instance')}"
            f"{_kinds(scores.unfinished)}."
        )
    if len(comparison.mean_ranks) > 1 and scores.precision is not None:
        sentences.append(f"Times less than {scores.precision:g} s apart tie.")
    elif len(comparison.mean_ranks) > 1:
        sentences.append(
            f"Whole numbers are compared exactly, and others tie within a tolerance of {scores.tolerance:g}."
        )
    return " ".join(sentences)


def _conflicts(conflicts: Sequence[Conflict], solvers: list[str]) -> list[str]:
    if not conflicts:
        return []
    names = listed([conflict.instance for conflict in conflicts], 3)
    sentences = [f"Answers conflict on {counted(len(conflicts), 'instance')} ({names})."]
    if wrong := sorted({solver for conflict in conflicts for solver in conflict.wrong} & set(solvers)):
        sentences.append(f"The wrong answers of {listed(wrong, MOST_NAMED)} rank last.")
    if unsettled := sum(not conflict.wrong for conflict in conflicts):
        sentences.append(
            f"On {counted(unsettled, 'instance')} no known value or verified solution says who is right, "
            "so what follows may reward a false answer."
        )
    return sentences


def caveats(scores: Scores) -> list[str]:
    notes = []
    if scores.failures:
        runs = counted(scores.failed_runs, "run")
        lack = "with no valid answer" if scores.precision is None else "that did not solve the instance"
        notes.append(f"Ranked last: {runs} {lack} ({_each(scores.failures)}).")
    if scores.left_out:
        notes.append(
            f"Left out: {counted(len(scores.left_out), 'instance')} without a result for every run "
            f"({_each(scores.unfinished)}): {listed([str(name) for name in scores.left_out], 5)}."
        )
    if scores.fewer_runs:
        each = [f"{solver} on {counted(count, 'instance')}" for solver, count in scores.fewer_runs.items()]
        notes.append(f"† A mean over fewer runs than another solver's: {listed(each, MOST_NAMED)}.")
    return notes


def _each(counts: Counts) -> str:
    each = [f"{solver}: {tally(statuses)}" for solver, statuses in counts.items()]
    return "; ".join(each[:MOST_NAMED] + [f"{len(each) - MOST_NAMED:,} more"] * (len(each) > MOST_NAMED))


def _kinds(counts: Counts) -> str:
    total = sum(map(Counter, counts.values()), Counter[str]())
    return f" ({tally(dict(sorted(total.items())))})" if total else ""


def _untested(scores: Scores, instances: str) -> str:
    if not scores.instances:
        words = "No instance has a result for every run, so there is nothing to compare."
        pending = any("pending" in statuses for statuses in scores.unfinished.values())
        return words + " To judge the part that has run, pick it with --where." * pending
    if len(scores.solvers) == 1:
        return f"There is only one solver, {scores.solvers[0]}, so there is nothing to compare."
    if (scores.failed_share == 1).all():
        success = "a valid answer on" if scores.precision is None else "solved"
        return f"No solver has {success} any instance ({instances}), so they all tie."
    if len(scores.instances) < FEWEST_INSTANCES:
        return f"Too few instances for a test: it needs at least {FEWEST_INSTANCES}, and has {instances}."
    return f"The solvers tie on all {instances}, so there is no difference to test."


def _two(pair: Pair, instances: str) -> str:
    test = f"Wilcoxon signed-rank test, {p_clause(pair.wilcoxon_p or 0.0)}"
    record = f"{pair.first} wins {pair.wins}, ties {pair.ties} and loses {pair.losses}."
    if pair.better == pair.first:
        return f"{pair.first} is significantly better than {pair.second} over {instances} ({test}). {record}"
    if pair.better == pair.second:
        return (
            f"{pair.second} is significantly better than {pair.first} over {instances} ({test}), "
            f"by the size of its wins and not their number: {record}"
        )
    words = f"No significant difference between {pair.first} and {pair.second} over {instances} ({test}). "
    words += record
    if pair.wins + pair.losses < _FEWEST_DECISIVE:
        words += f" They differ on too few instances to tell: that takes at least {_FEWEST_DECISIVE}."
    return words


def _many(comparison: Comparison, friedman: Friedman, instances: str) -> str:
    ranks = comparison.mean_ranks
    test = f"over {instances} (Friedman test, {p_clause(friedman.p)})"
    if not comparison.post_hoc:
        return (
            f"No significant difference among the {len(ranks)} solvers {test}, so no pair is compared. "
            "That does not show that they are equally good."
        )
    best = min(ranks.values())
    leaders = [name for name, rank in ranks.items() if rank == best]
    one = len(leaders) == 1
    words = (
        f"The solvers differ significantly {test}. "
        f"{listed(leaders, MOST_NAMED)} {'has' if one else 'share'} the best mean rank, {best:.2f}"
    )
    beaten = [name for name in ranks if comparison.separates(leaders[0], name)]
    close = [name for name in ranks if name not in leaders + beaten]
    if not beaten:
        return f"{words}, but the Nemenyi test separates no pair; more instances might."
    rivals = listed(beaten, MOST_NAMED)
    words += f", and by the Nemenyi test {'is' if one else 'are'} significantly better than {rivals}."
    if close:
        words += f" The test cannot tell {'it' if one else 'them'} from {listed(close, MOST_NAMED)}."
    return words
