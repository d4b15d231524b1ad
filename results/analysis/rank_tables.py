"""A comparison as rows of text, for the terminal and the report alike. Each table starts with its header."""

from __future__ import annotations

from results.analysis.comparison import SEQUENTIAL, Comparison, Pair
from results.analysis.intervals import INTERVAL
from results.analysis.question import WILCOXON
from results.analysis.scores import Scores
from results.analysis.significance import ALPHA
from results.wording import p_clause, p_value


def rank_rows(comparison: Comparison, scores: Scores) -> list[list[str]]:
    intervals = comparison.rank_intervals
    rows = [["solver", "mean rank", *[INTERVAL] * bool(intervals), *["failed runs"] * bool(scores.failures)]]
    for name, rank in comparison.mean_ranks.items():
        rows.append([name, f"{rank:.3f}" + "†" * (name in scores.fewer_runs)])
        rows[-1] += ["{:.2f} to {:.2f}".format(*intervals[name])] if intervals else []
        rows[-1] += [str(sum(scores.failures.get(name, {}).values()))] if scores.failures else []
    return rows


def pair_rows(comparison: Comparison) -> list[list[str]]:
    """Nemenyi's p-values appear only once Friedman's test rejects."""
    tests, decision = {}, "differ"
    if comparison.post_hoc:
        tests, decision = {"Wilcoxon-Holm p": "wilcoxon_holm_p", "Nemenyi p": "nemenyi_p"}, "differ (Nemenyi)"
    elif comparison.test == WILCOXON:
        tests = {"Wilcoxon-Holm p" if comparison.friedman else "Wilcoxon p": "wilcoxon_holm_p"}
    decides = bool(tests) or comparison.test == SEQUENTIAL or comparison.margin is not None
    lead = "lead" + f" ({INTERVAL})" * any(pair.difference_interval for pair in comparison.pairs)
    rows = [["solver", "against", "wins", "ties", "losses", lead, *tests, *[decision] * decides]]
    for pair in comparison.pairs:
        row = [pair.first, pair.second, *map(str, (pair.wins, pair.ties, pair.losses))]
        row += [pair.lead_of(pair.first).words(), *(p_value(getattr(pair, key)) for key in tests.values())]
        rows.append(row + [_decision(pair)] * decides)
    return rows


def friedman_lines(comparison: Comparison, convention: str | None) -> list[str]:
    friedman = comparison.friedman
    if friedman is None:
        return []
    kind = "as scmamp, no tie correction" if convention else "tie-corrected"
    f = "is unbounded" if friedman.iman_davenport is None else f"= {friedman.iman_davenport:.3f}"
    lines = [
        f"Friedman ({kind}): chi-squared = {friedman.statistic:.3f}, {p_clause(friedman.p)}",
        f"Iman-Davenport: F {f}, {p_clause(friedman.iman_davenport_p)}",
    ]
    if comparison.post_hoc:
        lines.append(
            f"Nemenyi: mean ranks differ at the {ALPHA:.0%} level when further apart than "
            f"the critical difference, {comparison.critical_difference:.3f}"
        )
    return lines


def _decision(pair: Pair) -> str:
    if pair.practically_equal:
        return "yes, but practically equal" if pair.better else "practically equal"
    return "yes" if pair.better else "no" if pair.practically_equal is None else "undecided"
