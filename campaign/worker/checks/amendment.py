"""What a check's finding does to a job's outcome."""

import math
import re

from campaign.planning.presets.preset import Preset
from campaign.worker.checks.finding import Finding
from campaign.worker.checks.preparation import WrongSense
from campaign.worker.outcome import NEARLY_ALL, Outcome
from campaign.worker.output.lines import plain_text
from results.store.statuses import Reason
from results.tolerance import LARGEST_EXACT

_LOG_PRECISION = 5e-7  # SCIP's log has the fewest digits, seven
_STARVED = 0.5  # of its CPU time. The default wall limit ends any other job at about this share.
_FAULTS = {"wrong": Reason.REJECTED, "missing": Reason.NO_SOLUTION_FILE}
_COMPLAINT = r"(?i)(?<!\b0 )\berrors?\b"  # CBC reads a good file "with 0 errors"


def explain_no_answer(outcome: Outcome, preset: Preset) -> None:
    """Quote a program that gives up, or that cannot read its file and yet exits with 0."""
    if outcome.termination != "finished" or outcome.status not in ("crashed", "timeout"):
        return
    lines = plain_text(outcome.log.encode()).splitlines()
    for pattern, reason in ((preset.undecided, Reason.GAVE_UP), (_COMPLAINT, outcome.reason)):
        if line := next((line for line in lines if pattern and re.search(pattern, line)), None):
            outcome.reason = reason
            outcome.error = f"it ended without an answer: {' '.join(line.split())[:200]}"
            return


def note_lost_time(outcome: Outcome, cpu: float, grace: float) -> None:
    """A program whose own limit is on the wall clock gets less than its due on a busy core."""
    used, waited = outcome.cpu_seconds or 0.0, outcome.wall_seconds or 0.0
    is_open = outcome.status == "timeout" or (outcome.answer == "feasible" and outcome.objective is not None)
    if is_open and outcome.termination == "finished" and used < NEARLY_ALL * (cpu - grace) <= waited:
        note = f"its own wall-clock limit ended it after {used:.1f} of {cpu:g} CPU seconds: the node was busy"
        outcome.error = "; ".join(filter(None, [outcome.error, note]))
        if used < _STARVED * (cpu - grace):
            outcome.reject(Reason.STARVED, note)


def amend(outcome: Outcome, finding: Finding, sense: str, is_mip: bool, killed: bool) -> None:
    """A formula's answer is nothing without its model. A MIP solver's log counts, though as unverified."""
    finished = outcome.termination == "finished"
    if finding.sense and finding.sense != sense:
        outcome.reject(Reason.WRONG_SENSE, str(WrongSense(finding.sense, sense)))
        return
    _shift(outcome, finding.shift)
    if finding.verdict == "valid":
        _accept(outcome, finding, sense, is_mip)
    elif outcome.status != "ok":
        return
    elif finding.verdict == "unchecked":
        outcome.error = f"not verified: {finding.message}"
        if outcome.objective is None and finding.objective is not None:  # its log had none
            outcome.trace = [(outcome.cpu_seconds or 0.0, finding.objective)]
            outcome.time_to_best, outcome.objective = outcome.trace[0]
    elif is_mip and (finished or (finding.verdict == "wrong" and not killed)):
        outcome.reject(_FAULTS[finding.verdict], finding.message)
    elif is_mip:
        outcome.error = f"not verified: it was stopped, and {finding.message}"
    else:  # the stop may have fallen before the model's end
        outcome.reject_unfinished(_FAULTS[finding.verdict], finding.message)


def _shift(outcome: Outcome, shift: float) -> None:
    if shift:
        outcome.trace = [(cpu, value + shift) for cpu, value in outcome.trace]
        outcome.bound_trace = [(cpu, value + shift) for cpu, value in outcome.bound_trace]
        outcome.objective = outcome.trace[-1][1] if outcome.trace else None
        outcome.lower_bound = outcome.bound_trace[-1][1] if outcome.bound_trace else None


def _accept(outcome: Outcome, finding: Finding, sense: str, is_mip: bool) -> None:
    value, sign = finding.objective, 1 if sense == "min" else -1
    if value is None:  # whatever it printed, the instance has no objective
        outcome.trace, outcome.objective, outcome.time_to_best = [], None, None
        outcome.verified, outcome.answer, outcome.optimal = True, "feasible", False
        return
    if not is_mip and abs(value) > LARGEST_EXACT:
        outcome.reject(
            Reason.UNREADABLE, f"its model costs {value}, which is beyond 2^53 and cannot be stored exactly"
        )
        return
    slack = _LOG_PRECISION * max(abs(value), 1) if is_mip else 0
    claimed_more = outcome.objective is not None and sign * (value - outcome.objective) > slack
    if claimed_more and not is_mip and outcome.termination == "finished":
        outcome.reject(Reason.REJECTED, f"it claims {outcome.objective:.17g} for a model that costs {value}")
        return
    # The solution is timed by the first line that is as good, and nothing better than it is believed.
    worse = [point for point in outcome.trace if sign * (point[1] - value) > slack]
    found = outcome.trace[len(worse)][0] if len(worse) < len(outcome.trace) else outcome.cpu_seconds or 0.0
    outcome.trace = [*worse, (found, float(value))]
    outcome.reason, outcome.error, outcome.verified = None, None, True
    outcome.time_to_best, outcome.objective = outcome.trace[-1]
    outcome.optimal = finding.optimal or (outcome.answer == "optimal" and (is_mip or not claimed_more))
    outcome.answer = "optimal" if outcome.optimal else "feasible"
    _settle_bounds(outcome, sign, float(value))


def _settle_bounds(outcome: Outcome, sign: int, value: float) -> None:
    """A bound in a log is rounded, and holds only for solutions better than the solver's own."""
    below = [point for point in outcome.bound_trace if sign * point[1] < sign * value]
    reached = outcome.bound_trace[len(below)][0] if len(below) < len(outcome.bound_trace) else math.inf
    if outcome.optimal or reached < math.inf:
        below.append((min(reached, outcome.cpu_seconds or 0.0), value))
    outcome.bound_trace, outcome.lower_bound = below, below[-1][1] if below else None
