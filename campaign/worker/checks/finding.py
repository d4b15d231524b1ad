"""What a check says of an answer."""

from dataclasses import dataclass
from typing import Literal


class Uncheckable(Exception):
    """The instance is in a form that we do not read, which is no fault of the solver."""


@dataclass(frozen=True)
class Finding:
    """`missing` is an answer with no readable solution.

    `sense` is that of the instance's own objective, if it has one. `shift` is to be added to every value that
    the solver printed.
    """

    verdict: Literal["valid", "wrong", "missing", "unchecked"]
    message: str = ""
    objective: float | None = None
    optimal: bool = False
    sense: str | None = None
    shift: float = 0.0
