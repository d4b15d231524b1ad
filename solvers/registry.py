"""The table of algorithms. It is quick to import: no solver is loaded until it is asked for.

To add one, save its function under `solvers/` and add a line to `ALGORITHMS`. If it has parameters, subclass
`Parameters` in `parameters.py`, and read them with `parse(YourParameters, run.params)`. A new back end is a
function like `solve` in `ilp/highs.py`, listed in `BACKENDS` and `BackendName`.
"""

from __future__ import annotations

import importlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from instances.errors import suggestion
from instances.graph import Graph
from solvers import parameters as p
from solvers.availability import WITHOUT_CBC_LIBRARY, cbc_library, has_cplex, require_cplex
from solvers.errors import SolverError
from solvers.paper.tuned import SuiteRow, tuned_parameters
from solvers.protocol import Run, Solver


@dataclass(frozen=True)
class Algorithm:
    target: str  # "module:function"
    parameters: type[BaseModel]
    needs_cplex: bool = False

    def load(self) -> Solver:
        module, function = self.target.split(":")
        return getattr(importlib.import_module(module), function)

    def warm_up(self) -> None:
        """Do every import and compilation that a run needs, so that a forked process has none left.

        The solver is run on a tiny graph. What that would not reach is for a `warm_up` in its module.
        """
        if self.needs_cplex and not has_cplex():
            return
        module = importlib.import_module(self.target.split(":")[0])
        if hasattr(module, "warm_up"):
            module.warm_up()
        self.load()(Graph.from_edges(4, [(0, 1), (1, 2), (2, 3)], capacity=1), Run(cpu=0.05))

    def warm_up_if_compiled(self) -> bool:
        from solvers.compiling import without_compiling

        return without_compiling(self.warm_up)


ALGORITHMS: dict[str, Algorithm] = {
    "greedy": Algorithm("solvers.paper.greedy:solve", p.GreedyParameters),
    "cmsa": Algorithm("solvers.additions.hybrids:solve_cmsa", p.CmsaParameters),
    "cmsa++": Algorithm("solvers.additions.hybrids:solve_cmsa_plus", p.CmsaPlusParameters),
    "brkga": Algorithm("solvers.additions.hybrids:solve_brkga", p.BrkgaParameters),
    "barrakuda": Algorithm("solvers.additions.hybrids:solve_barrakuda", p.BarrakudaParameters),
    "cbc": Algorithm("solvers.paper.ilp_alone:solve_cbc", p.IlpParameters),
    "highs": Algorithm("solvers.paper.ilp_alone:solve_highs", p.IlpParameters),
    "cplex": Algorithm("solvers.paper.ilp_alone:solve_cplex", p.IlpParameters, needs_cplex=True),
    "flow-search": Algorithm("solvers.flow_search.search:solve", p.FlowSearchParameters),
}


def check_available(name: str, params: Mapping[str, Any]) -> None:
    """Raise `SolverError`, with the remedy, if this machine cannot run the algorithm so."""
    if _algorithm(name).needs_cplex or params.get("backend") == "cplex":
        require_cplex()


def handicap(name: str, params: Mapping[str, Any]) -> str | None:
    """Why the algorithm would do worse on this machine than it can, with the remedy."""
    uses_cbc = name == "cbc" or params.get("backend") == "cbc"
    return WITHOUT_CBC_LIBRARY if uses_cbc and not cbc_library() else None


def resolve_parameters(
    name: str, given: Mapping[str, Any], cpu: float, suite_row: SuiteRow | None = None
) -> dict[str, Any]:
    """Every parameter of a run: the defaults, under the paper's tables if `tuned`, under what was given."""
    model = _algorithm(name).parameters
    tuned = {}
    if given.get("tuned") is True and "tuned" in model.model_fields and suite_row is not None:
        tuned = tuned_parameters(name, suite_row, cpu)
    parsed = p.parse(model, {**tuned, **given})
    values = parsed.model_dump(mode="json", exclude_none=True)
    if isinstance(parsed, p.ExactStepParameters):
        values["t_solver"] = round(float(parsed.solver_seconds(cpu)), 9)
    return values


def _algorithm(name: str) -> Algorithm:
    if name not in ALGORITHMS:
        hint = suggestion(name.lower(), ALGORITHMS)
        raise SolverError(f"there is no algorithm '{name}'{hint}: choose from {', '.join(ALGORITHMS)}")
    return ALGORITHMS[name]
