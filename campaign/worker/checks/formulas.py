"""Check a model against a CNF, WCNF or OPB file, a line at a time and in exact arithmetic."""

import math
import operator
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from campaign.worker.checks.finding import Finding, Uncheckable

IsTrue = Callable[[int], bool]

_RELATIONS = {">=": operator.ge, "<=": operator.le, "=": operator.eq}
_OPB_WORD = re.compile(r"[+-]?\d+|~?x\d+|[<>]?=|(?:min|max|soft):|\[ *\d+ *\]|\S")


def check_models(kind: str, path: Path, models: list[list[int]]) -> Finding:
    """The cheapest of the models that are valid, or else what is wrong with the first."""
    findings = [_check_model(kind, path, literals) for literals in models or [[]]]
    valid = [finding for finding in findings if finding.verdict == "valid"]
    sign = -1 if findings[0].sense == "max" else 1
    finding = min(valid, key=lambda each: sign * (each.objective or 0), default=findings[0])
    return finding if models else Finding("missing", "it gave no model", sense=finding.sense)


def _check_model(kind: str, path: Path, literals: list[int]) -> Finding:
    """A variable that the model leaves out is false."""
    true = {literal for literal in literals if literal > 0}
    if both := next((-literal for literal in literals if -literal in true), None):
        return Finding("wrong", f"its model has variable {both} both true and false")
    with path.open(encoding="utf-8-sig", errors="replace") as lines:
        try:
            return _CHECKS[kind](lines, lambda literal: (abs(literal) in true) == (literal > 0))
        except ValueError as error:
            raise Uncheckable(f"{path.name} is not a plain {kind.upper()} file ({error})") from error


def _check_cnf(lines: Iterable[str], is_true: IsTrue) -> Finding:
    satisfied, is_open, number = False, False, 1
    for words in _dimacs_lines(lines):
        for literal in map(int, words) if words[0] != "p" else ():
            if literal:
                satisfied, is_open = satisfied or is_true(literal), True
            elif not satisfied:
                return Finding("wrong", f"its model falsifies clause {number}")
            else:
                satisfied, is_open, number = False, False, number + 1
    if is_open and not satisfied:  # the last clause has no 0
        return Finding("wrong", f"its model falsifies clause {number}")
    return Finding("valid")


def _check_wcnf(lines: Iterable[str], is_true: IsTrue) -> Finding:
    """Hard clauses start with `h`, or in the older format with a weight of at least the header's top."""
    cost, number, top, weighted = 0, 0, None, True
    for words in _dimacs_lines(lines):
        if words[0] == "p":
            weighted, top = words[1:2] == ["wcnf"], int(words[4]) if len(words) > 4 else None
            continue
        weight, *clause = words if weighted else ["1", *words]
        if clause[-1:] != ["0"] or "0" in clause[:-1]:
            raise ValueError("a line is not one clause")
        number += 1
        if any(map(is_true, map(int, clause[:-1]))):
            continue
        if weight == "h" or (top is not None and int(weight) >= top):
            return Finding("wrong", f"its model falsifies clause {number}, which is hard", sense="min")
        cost += int(weight)
    return Finding("valid", objective=cost, sense="min")


def _dimacs_lines(lines: Iterable[str]) -> Iterator[list[str]]:
    for line in lines:
        words = line.split()
        if words and words[0] == "%":  # SATLIB's files end so
            return
        if words and words[0][0] != "c":
            yield words


def _check_opb(lines: Iterable[str], is_true: IsTrue) -> Finding:
    """In a WBO file, a constraint after a weight in brackets is soft. `soft:` gives a cost to stay below."""
    finding, number, top = Finding("valid"), 0, math.inf
    for words in _opb_statements(lines):
        if words[0] in ("min:", "max:"):
            finding = Finding("valid", objective=_sum(words[1:], is_true), sense=words[0][:3])
            continue
        if words[0] == "soft:":
            finding, top = Finding("valid", objective=0, sense="min"), int(words[1]) if words[1:] else top
            continue
        weight = int(words.pop(0)[1:-1]) if re.fullmatch(r"\[.+\]", words[0]) else None
        number += 1
        if len(words) < 2 or words[-2] not in _RELATIONS:
            raise ValueError(f"statement {number} is not a constraint")
        if _RELATIONS[words[-2]](_sum(words[:-2], is_true), int(words[-1])):
            continue
        if weight is None:
            return replace(finding, verdict="wrong", message=f"its model violates constraint {number}")
        finding = replace(finding, objective=(finding.objective or 0) + weight)
    if (finding.objective or 0) >= top:
        return replace(
            finding, verdict="wrong", message=f"its model costs {finding.objective}, and not less than {top}"
        )
    return finding


def _opb_statements(lines: Iterable[str]) -> Iterator[list[str]]:
    words: list[str] = []
    for line in lines:
        for word in () if line.lstrip().startswith("*") else _OPB_WORD.findall(line):
            if word != ";":
                words.append(word)
            elif words:
                yield words
                words = []
    if words:
        yield words


def _sum(words: list[str], is_true: IsTrue) -> int:
    """Each term is a coefficient and the literals that it multiplies."""
    terms: list[int] = []
    for word in words:
        if "x" not in word:
            terms.append(int(word))
        elif not terms:
            raise ValueError(f"{word} has no coefficient")
        elif not is_true(int(word.replace("~", "-").replace("x", ""))):
            terms[-1] = 0
    return sum(terms)


_CHECKS = {"cnf": _check_cnf, "wcnf": _check_wcnf, "opb": _check_opb}
