"""Check a solution against an MPS or LP file, as HiGHS reads it."""

import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import highspy
import numpy as np
from numpy.typing import NDArray

from campaign.planning.presets.preset import ClaimedSolution
from campaign.worker.checks import plain_mps
from campaign.worker.checks.finding import Finding, Uncheckable

# Solvers work to 1e-6, or 1e-5 for integers, on a scaled and presolved problem. The original needs more room.
FEASIBILITY = 1e-5  # of a row's largest side, or of 1
INTEGRALITY = 1e-4
_PRINTED, _ALL_DIGITS = 1e-7, 1e8  # CBC writes eight digits of each value
_DROPPED = re.compile(r"^(?!.*1e-12).*ignored(?! 0 )")  # coefficients as small as that change nothing
_NAME_FIELDS = slice(4, 12), slice(14, 22), slice(39, 47)
_HEAD_BYTES = 2**16

_Type = highspy.HighsVarType


class Mip:
    def __init__(self, path: Path) -> None:
        self._highs = highs = highspy.Highs()
        warnings: list[str] = []
        highs.setOptionValue("log_to_console", False)
        highs.setOptionValue("small_matrix_value", 1e-12)
        highs.cbLogging.subscribe(lambda event: warnings.append(event.message))
        status = highs.readModel(str(path))
        # Its reader of fixed columns, which it takes for names with spaces, loses binary bounds.
        if any("fixed format" in warning for warning in warnings):
            warnings.clear()
            status = highs.readModel(str(_with_unbroken_names(path)))
            status = (
                highspy.HighsStatus.kError if any("fixed format" in each for each in warnings) else status
            )
        if status == highspy.HighsStatus.kError or not highs.getNumCol():
            raise Uncheckable(f"HiGHS cannot read {path.name}")
        if dropped := next(filter(_DROPPED.search, warnings), None):
            raise Uncheckable(f"HiGHS reads only part of {path.name} ({' '.join(dropped.split())})")
        if highs.getHessianNumNz():
            raise Uncheckable(f"{path.name} has a quadratic objective")
        highs.ensureColwise()  # type: ignore[attr-defined]  # missing from its stubs
        self._lp = highs.getLp()
        self._cost = np.array(self._lp.col_cost_)
        self.constant = float(self._lp.offset_)
        stated = _stated_sense(path)
        self._maximises = stated == "max" or self._lp.sense_ == highspy.ObjSense.kMaximize
        self.states_sense = stated is not None or path.suffix.lower() != ".mps"
        self.sense = ("max" if self._maximises else "min") if self._cost.any() else None
        types = self._lp.integrality_ or [_Type.kContinuous] * len(self._cost)
        self._integer = np.array([t in (_Type.kInteger, _Type.kSemiInteger) for t in types], dtype=bool)
        self._may_be_zero = np.array(
            [t in (_Type.kSemiContinuous, _Type.kSemiInteger) for t in types], dtype=bool
        )

    def plain_lines(self) -> Iterator[str] | None:
        """None unless every solver can take it in that form."""
        lp = self._lp
        is_empty = (
            np.greater(lp.col_lower_, lp.col_upper_).any() or np.greater(lp.row_lower_, lp.row_upper_).any()
        )
        if self._may_be_zero.any() or is_empty:
            return None
        return plain_mps.plain_lines(lp, self._integer.tolist(), self._maximises)

    def has_solution(self, seconds: float) -> bool:
        """Whether HiGHS finds any in that time. It spoils the objective."""
        count = len(self._cost)
        self._highs.changeColsCost(count, np.arange(count, dtype=np.int32), np.zeros(count))
        self._highs.setOptionValue("threads", 1)
        self._highs.setOptionValue("time_limit", seconds)
        self._highs.run()
        return bool(self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)

    def check(self, claim: ClaimedSolution, shifts: Sequence[float] = (0.0,)) -> Finding:
        """One of `shifts` is what the solver's values lack, by how it reads the objective's constant."""
        try:
            x = self._columns(claim)
        except ValueError as error:
            return Finding("wrong", str(error))
        if fault := self._column_fault(x, self._integer, self._may_be_zero) or self._row_fault(x):
            return Finding("wrong", f"its solution {fault}")
        rounded = np.where(self._integer, np.round(x), x)
        # Times a large coefficient, a value within the solver's tolerance of 0 can do the work of 1.
        if fault := self._row_fault(rounded):
            return Finding(
                "unchecked",
                f"with its integers rounded, its solution {fault}",
                claim.objective + shifts[0],
                shift=shifts[0],
            )
        value = math.fsum(self._cost * rounded) + self.constant
        shift = min(shifts, key=lambda shift: abs(claim.objective + shift - value))
        claimed, terms = claim.objective + shift, np.abs(self._cost * x)
        miss = min(abs(claimed - v) for v in (value, float(self._cost @ x) + self.constant))
        if not miss <= FEASIBILITY * max(float(terms.sum()) + abs(self.constant), 1.0):
            return Finding("wrong", f"it claims {claimed:.12g} for a solution worth {value:.12g}")
        # Where the written values may have lost digits, the solver's own sum is the more exact.
        is_rounded = ~self._integer | (np.abs(x) >= _ALL_DIGITS)
        if terms[is_rounded].any() and abs(claimed - value) <= _PRINTED * float(terms.sum()):
            is_whole = not (self._cost[~self._integer].any() or (self._cost % 1).any() or self.constant % 1)
            value = round(claimed) if is_whole else claimed
        return Finding("valid", objective=value, optimal=claim.optimal, shift=shift)

    def _columns(self, claim: ClaimedSolution) -> NDArray[np.float64]:
        if isinstance(values := claim.values, list):
            if len(values) != len(self._cost):
                raise ValueError(f"its solution has {len(values)} values for {len(self._cost)} variables")
            x = np.array(values, dtype=np.float64)
        else:
            names = plain_mps.column_names(self._lp)
            names = self._lp.col_names_ if values.keys() - set(names) else names
            if unknown := values.keys() - set(names):
                raise ValueError(f"its solution has a variable {min(unknown)}, which the instance has not")
            x = np.array([values.get(name, 0.0) for name in names], dtype=np.float64)
        if not np.isfinite(x).all():
            raise ValueError("its solution has a value that is not finite")
        return x

    def _column_fault(self, x: NDArray, integer: NDArray, may_be_zero: NDArray) -> str | None:
        lp = self._lp
        outside = _outside(x, lp.col_lower_, lp.col_upper_, np.abs(x))
        outside &= ~(may_be_zero & (np.abs(x) <= FEASIBILITY))
        fractional = integer & (np.abs(x - np.round(x)) > INTEGRALITY)
        for faulty, why in ((outside, "is outside its bounds"), (fractional, "is not whole")):
            if faulty.any():
                return f"has {lp.col_names_[faulty.argmax()]} = {x[faulty.argmax()]:.12g}, which {why}"
        return None

    def _row_fault(self, x: NDArray) -> str | None:
        lp, matrix = self._lp, self._lp.a_matrix_
        terms = np.array(matrix.value_) * np.repeat(x, np.diff(matrix.start_))
        rows = np.array(matrix.index_, dtype=np.int64)
        plus, minus = (np.bincount(rows, np.maximum(sign * terms, 0), lp.num_row_) for sign in (1, -1))
        violated = _outside(plus - minus, lp.row_lower_, lp.row_upper_, np.maximum(plus, minus))
        if not violated.any():
            return None
        row = violated.argmax()
        bounds = f"[{lp.row_lower_[row]:.12g}, {lp.row_upper_[row]:.12g}]"
        name = lp.row_names_[row] if lp.row_names_ else row + 1
        return f"violates row {name}: {plus[row] - minus[row]:.12g} is outside {bounds}"


def _with_unbroken_names(path: Path) -> Path:
    """A copy of a fixed-format MPS file that can be read as free."""
    with path.open("rb") as source, (copy := path.with_name("unbroken-names.mps")).open("wb") as target:
        for line in map(bytearray, source):
            for field in _NAME_FIELDS if line.startswith(b" ") else ():
                line[field] = re.sub(rb"(?<=\S) +(?=\S)", lambda gap: b"_" * len(gap[0]), bytes(line[field]))
            target.write(line)
    return copy


def _stated_sense(path: Path) -> str | None:
    """Of an MPS file: in its section, or else in the comment that PuLP writes."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES) if path.suffix.lower() == ".mps" else b""
    found = re.search(rb"(?mi)^OBJSENSE?\s+(MAX|MIN)", head) or re.search(
        rb"(?mi)^\* *SENSE: *(MAX|MIN)", head
    )
    return found[1].decode().lower() if found else None


def _outside(
    values: NDArray, lower: Sequence[float], upper: Sequence[float], size: NDArray
) -> NDArray[np.bool_]:
    slack = FEASIBILITY * np.maximum(size, 1.0)
    return (values < np.array(lower) - slack) | (values > np.array(upper) + slack)
