"""Check a solution against an MPS or LP file, as HiGHS reads it."""

from collections.abc import Sequence
from pathlib import Path

import highspy
import numpy as np
from numpy.typing import NDArray

from campaign.planning.presets.preset import ClaimedSolution
from campaign.worker.checks.finding import Finding, Uncheckable

# Solvers work to 1e-6, or 1e-5 for integers, on a scaled and presolved problem. The original needs more room.
FEASIBILITY = 1e-5  # of a row's largest side, or of 1
INTEGRALITY = 1e-4
_PRINTED = 1e-7  # CBC writes eight digits of each value

_Type = highspy.HighsVarType


class Mip:
    def __init__(self, path: Path) -> None:
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        if highs.readModel(str(path)) == highspy.HighsStatus.kError:
            raise Uncheckable(f"HiGHS cannot read {path.name}")
        if highs.getHessianNumNz():
            raise Uncheckable(f"{path.name} has a quadratic objective")
        highs.ensureColwise()  # type: ignore[attr-defined]  # missing from its stubs
        self._lp = highs.getLp()
        self._cost = np.array(self._lp.col_cost_)
        self.constant = float(self._lp.offset_)
        maximises = self._lp.sense_ == highspy.ObjSense.kMaximize
        self.sense = ("max" if maximises else "min") if self._cost.any() else None

    def check(self, claim: ClaimedSolution) -> Finding:
        try:
            x = self._columns(claim)
        except ValueError as error:
            return Finding("wrong", str(error))
        types = self._lp.integrality_ or [_Type.kContinuous] * len(x)
        integer = np.array([t in (_Type.kInteger, _Type.kSemiInteger) for t in types], dtype=bool)
        may_be_zero = np.array([t in (_Type.kSemiContinuous, _Type.kSemiInteger) for t in types], dtype=bool)
        if fault := self._column_fault(x, integer, may_be_zero) or self._row_fault(x):
            return Finding("wrong", f"its solution {fault}")
        value = float(self._cost @ np.where(integer, np.round(x), x)) + self.constant
        scale = max(float(np.abs(self._cost) @ np.abs(x)) + abs(self.constant), 1.0)
        miss = min(abs(claim.objective - v) for v in (value, float(self._cost @ x) + self.constant))
        if not miss <= FEASIBILITY * scale:
            return Finding("wrong", f"it claims {claim.objective:.12g} for a solution worth {value:.12g}")
        # The solver knows more digits of a continuous variable than it may have written.
        if self._cost[~integer].any() and abs(claim.objective - value) <= _PRINTED * scale:
            value = claim.objective
        return Finding("valid", objective=value, optimal=claim.optimal)

    def _columns(self, claim: ClaimedSolution) -> NDArray[np.float64]:
        names = self._lp.col_names_
        if isinstance(claim.values, list):
            if len(claim.values) != len(names):
                raise ValueError(f"its solution has {len(claim.values)} values for {len(names)} variables")
            x = np.array(claim.values, dtype=np.float64)
        elif unknown := claim.values.keys() - set(names):
            raise ValueError(f"its solution has a variable {min(unknown)}, which the instance has not")
        else:
            x = np.array([claim.values.get(name, 0.0) for name in names], dtype=np.float64)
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


def _outside(
    values: NDArray, lower: Sequence[float], upper: Sequence[float], size: NDArray
) -> NDArray[np.bool_]:
    slack = FEASIBILITY * np.maximum(size, 1.0)
    return (values < np.array(lower) - slack) | (values > np.array(upper) + slack)
