"""What a job has claimed within its limits, and whether those claims can all be true."""

from dataclasses import dataclass, field
from typing import Any

from results.tolerance import beyond, tied

MOST_TRACE_POINTS = 10_000
COARSEST_ROUNDING = 5e-3  # of three digits
# An answer overrules those after it that it does not contradict.
_PRECEDENCE = ("infeasible", "unbounded", "optimal", "feasible")
_CONTRADICTIONS = (
    ("infeasible", "optimal"),
    ("infeasible", "feasible"),
    ("infeasible", "unbounded"),
    ("unbounded", "optimal"),
)

Trace = list[tuple[float, float]]


@dataclass
class Findings:
    """Wherever a time is asked for, None stands for one after a limit."""

    sense: str = "min"
    trace: Trace = field(default_factory=list)
    solution: Any = None
    bound_trace: Trace = field(default_factory=list)
    # How far printing may have moved the best objective and the best bound.
    objective_rounding: float = 0.0
    bound_rounding: float = 0.0
    # When each answer was first given, and the line that gave it.
    answers: dict[str, tuple[float, str]] = field(default_factory=dict)
    metrics: dict[str, float] = field(default_factory=dict)
    # Why an answer could not be read. Another one may still count.
    parse_error: str | None = None
    # Why a value could not be read that may be better than the best, so that the best cannot count.
    unreadable_objective: str | None = None
    # Why the output could not be read to its end, which is no fault of the solver.
    pattern_fault: str | None = None
    # Why a bound or a metric could not be read.
    note: str | None = None
    # How it said that it has no solution yet.
    no_solution_message: str | None = None

    @property
    def sign(self) -> int:
        return 1 if self.sense == "min" else -1

    def improves(self, objective: float) -> bool:
        return not self.trace or self.sign * objective < self.sign * self.trace[-1][1]

    def offer(self, cpu: float | None, objective: float, solution: Any = None, rounding: float = 0.0) -> None:
        if cpu is not None and self.improves(objective):
            _extend(self.trace, cpu, objective)
            self.solution, self.objective_rounding = solution, rounding

    def offer_bound(self, cpu: float | None, bound: float, rounding: float = 0.0) -> None:
        tightens = not self.bound_trace or self.sign * bound > self.sign * self.bound_trace[-1][1]
        if cpu is not None and tightens:
            _extend(self.bound_trace, cpu, bound)
            self.bound_rounding = rounding

    def answer(self, tolerance: float) -> str | None:
        """A solution is an answer too, and an optimal one if the bound has met it."""
        given = set(self.answers)
        if self.trace:
            closed = self.bound_trace and tied(self.bound_trace[-1][1], self.trace[-1][1], tolerance)
            given.add("optimal" if closed and "unbounded" not in given else "feasible")
        return next((answer for answer in _PRECEDENCE if answer in given), None)

    def contradiction(self, tolerance: float) -> str | None:
        said = {answer: f"`{answer}` in {line}" for answer, (_, line) in self.answers.items()}
        if self.trace:
            said.setdefault("feasible", f"a solution of {self.trace[-1][1]:.15g}")
        for one, other in _CONTRADICTIONS:
            if one in said and other in said:
                return f"it contradicts itself: it reports {said[one]} and {said[other]}"
        if self.trace and self.bound_trace and "unbounded" not in said:
            objective, bound = self.trace[-1][1], self.bound_trace[-1][1]
            rounding = min(max(self.objective_rounding, self.bound_rounding), COARSEST_ROUNDING * abs(bound))
            floor, ceiling = self.sign * bound, self.sign * objective
            if floor - ceiling > rounding and beyond(floor, ceiling, tolerance):
                side = "a lower" if self.sense == "min" else "an upper"
                return f"it claims {side} bound of {bound:.15g} and a solution of {objective:.15g}"
        return None

    def bounds_up_to_the_best(self) -> Trace:
        """Rounding may have carried the last ones just past the best solution."""
        if not self.trace:
            return self.bound_trace
        before = [point for point in self.bound_trace if self.improves(point[1])]
        return before + [(cpu, self.trace[-1][1]) for cpu, _ in self.bound_trace[len(before) :][:1]]


def _extend(trace: Trace, cpu: float, value: float) -> None:
    if len(trace) >= MOST_TRACE_POINTS:
        del trace[1::2]
    trace.append((max(cpu, trace[-1][0]) if trace else cpu, float(value)))
