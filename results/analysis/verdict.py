"""A comparison in words."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from results.analysis.comparison import FRIEDMAN, Comparison, Pair
from results.analysis.conflicts import Conflict
from results.analysis.intervals import INTERVAL, percent
from results.analysis.scores import Counts, Scores
from results.analysis.sequential import LEVEL, LEVEL_WITHIN, Trial
from results.analysis.significance import FEWEST_INSTANCES, Friedman, fewest_decisive
from results.wording import counted, listed, p_clause, tally

MOST_NAMED = 10  # solvers in one sentence
_MOST_PAIRS_NAMED = 3
_MOST_PAIRED = 50  # solvers; for more, it would take too long to go through all pairs unasked


def verdict(scores: Scores, comparison: Comparison, conflicts: Sequence[Conflict]) -> str:
    """The conflicts, the finding, and what it rests on."""
    sentences = [*_conflicts(conflicts, scores.solvers), finding(scores, comparison)]
    if comparison.test:
        sentences += _size(comparison)
    if 1 < len(comparison.mean_ranks) <= _MOST_PAIRED:
        sentences += [*_practically_equal(comparison), *_disagreements(comparison, len(scores.instances))]
    sentences += _stop(comparison.trial, len(scores.instances)) if comparison.trial else []
    done = []
    if scores.failures:
        done.append(f"ranks {counted(scores.failed_runs, 'failed run')} last{_kinds(scores.failures)}")
    if scores.left_out:
        done.append(
            f"leaves out {counted(len(scores.left_out), 'incomplete instance')}{_kinds(scores.unfinished)}"
        )
    sentences += [f"This {', and '.join(done)}."] * bool(done)
    if len(comparison.mean_ranks) > 1 and scores.precision is not None:
        sentences.append(f"Times less than {scores.precision:g} s apart tie.")
    elif len(comparison.mean_ranks) > 1:
        sentences.append(
            f"Whole numbers are compared exactly, and others tie within a tolerance of {scores.tolerance:g}."
        )
    return " ".join(sentences)


def finding(scores: Scores, comparison: Comparison) -> str:
    instances = counted(len(scores.instances), "instance")
    if comparison.trial:
        return comparison.trial.finding
    if comparison.test == FRIEDMAN and comparison.friedman:
        return _by_nemenyi(comparison, comparison.friedman, instances)
    if not comparison.test:
        return _untested(scores, instances)
    return (
        _by_wilcoxon(comparison, instances) if comparison.friedman else _two(comparison.pairs[0], instances)
    )


def _size(comparison: Comparison) -> list[str]:
    """Of the leader's difference from the next in rank."""
    first = comparison.trial.leader if comparison.trial else next(iter(comparison.mean_ranks))
    second = next(name for name in comparison.mean_ranks if name != first)
    lead = comparison.lead(first, second)
    if lead.mean < 0:
        first, second, lead = second, first, -lead
    return [f"On average, {first} leads {second} by {lead.words(INTERVAL)}."] if lead.mean else []


def _practically_equal(comparison: Comparison) -> list[str]:
    if comparison.margin is None or comparison.trial:
        return []
    within, pairs = f"within the margin of {percent(comparison.margin)}", comparison.pairs
    equal = [f"{pair.first} and {pair.second}" for pair in pairs if pair.practically_equal]
    open_ = [f"{p.first} and {p.second}" for p in pairs if not (p.practically_equal or p.better)]
    said = [f"Practically equal, {within}: {_some(equal)}."] * bool(equal)
    return said + [f"Undecided, neither different nor shown to be {within}: {_some(open_)}."] * bool(open_)


def _disagreements(comparison: Comparison, instances: int) -> list[str]:
    if not comparison.friedman:
        return []
    if instances < (needed := fewest_decisive(len(comparison.pairs))):
        words = f"Wilcoxon-Holm, which looks at each pair alone, needs {needed} instances for so many pairs."
        return [words] * (comparison.post_hoc or comparison.test != FRIEDMAN)
    only: dict[str, list[str]] = {"Wilcoxon-Holm": [], "Nemenyi": []}
    for pair in comparison.pairs:
        by_ranks = pair.first if comparison.separates(pair.first, pair.second) else None
        for test, winner in zip(only, (pair.wilcoxon_better, by_ranks), strict=True):
            if winner and pair.wilcoxon_better != by_ranks:
                loser, record = pair.second, (pair.wins, pair.losses)
                loser, record = (loser, record) if winner == pair.first else (pair.first, record[::-1])
                only[test].append(f"{winner} better than {loser} ({record[0]:,} to {record[1]:,} in wins)")
    said = [f"Only {test} finds {listed(found, _MOST_PAIRS_NAMED)}." for test, found in only.items() if found]
    advice = "; --test wilcoxon lets it decide" * (comparison.test == FRIEDMAN)
    return said and [
        "The two tests disagree.",
        *said,
        f"Nemenyi's answer depends on the other solvers, and Wilcoxon's looks at the pair alone{advice}.",
    ]


def _stop(trial: Trial, instances: int) -> list[str]:
    is_level = any(duel.outcome == LEVEL for duel in trial.duels)
    level = f"Level means that wins and losses differ by under {LEVEL_WITHIN:.0%} of the instances."
    return [
        *[level] * is_level,
        "The campaign stopped itself, so no other test or interval holds. Leads tend to be overstated.",
        *[f"The ranks and sizes are over all {instances:,} complete instances."]
        * (instances > len(trial.instances)),
    ]


def _rivals(names: list[str]) -> str:
    return listed(names) if len(names) <= MOST_NAMED else f"{len(names):,} other solvers"


def _some(pairs: list[str]) -> str:
    more = len(pairs) - _MOST_PAIRS_NAMED
    return "; ".join(pairs[:_MOST_PAIRS_NAMED] + [counted(more, "more pair")] * (more > 0))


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
    if pair.wins + pair.losses < fewest_decisive() and not pair.practically_equal:
        words += f" They differ on too few instances to tell: that takes at least {fewest_decisive()}."
    return words


def _by_nemenyi(comparison: Comparison, friedman: Friedman, instances: str) -> str:
    ranks, test = comparison.mean_ranks, f"Friedman test, {p_clause(friedman.p)}"
    if not comparison.post_hoc:
        return (
            f"No significant difference among the {len(ranks)} solvers over {instances} ({test}). "
            "That does not show that they are equally good."
        )
    best = min(ranks.values())
    leaders = [name for name, rank in ranks.items() if rank == best]
    names, one = listed(leaders, MOST_NAMED), len(leaders) == 1
    beaten = [name for name in ranks if comparison.separates(leaders[0], name)]
    if not beaten:
        return (
            f"{names} {'has' if one else 'share'} the best mean rank, {best:.2f}. The solvers differ "
            f"significantly over {instances} ({test}), but the Nemenyi test separates no pair."
        )
    words = (
        f"{names} {'is' if one else 'are'} significantly better than {_rivals(beaten)} "
        f"over {instances} ({test}, then Nemenyi), with the best mean rank, {best:.2f}."
    )
    if close := [name for name in ranks if name not in leaders + beaten]:
        words += f" The test cannot tell {'it' if one else 'them'} from {_rivals(close)}."
    return words


def _by_wilcoxon(comparison: Comparison, instances: str) -> str:
    (leader, best), *rivals = comparison.mean_ranks.items()
    test, own = f"over {instances} (Wilcoxon-Holm)", comparison.pairs[: len(rivals)]
    if not any(pair.better for pair in comparison.pairs):
        return (
            f"No significant difference between any two of the {1 + len(rivals)} solvers {test}. "
            "That does not show that they are equally good."
        )
    beaten = [pair.second for pair in own if pair.better == leader]
    words = f"{leader} has the best mean rank, {best:.2f}, {test}."
    if beaten:
        words = (
            f"{leader} is significantly better than {_rivals(beaten)} {test}, "
            f"with the best mean rank, {best:.2f}."
        )
    if stronger := [pair.second for pair in own if pair.better == pair.second]:
        words += f" But as a pair, it is significantly worse than {listed(stronger, MOST_NAMED)}."
    if close := [pair.second for pair in own if not pair.better]:
        words += f" The test cannot tell it from {_rivals(close)}."
    return words
