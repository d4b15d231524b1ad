"""What the user has to put right."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any


class CampaignError(Exception):
    """Bad input, or a cluster or disk that cannot be used. The message names the cause and the remedy."""


class NoSolution(CampaignError):
    """A single run ended without a valid solution, or a solution that was handed in is not valid."""


class GateFailed(CampaignError):
    """`analyze` with `fail_if` has found a fault. `analysis` is what it would have returned."""

    def __init__(self, message: str, analysis: dict[str, Any] | None = None) -> None:
        super().__init__(message)
        self.analysis = analysis


def nearest(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the likeliest one meant, or else all of them."""
    names = list(known)
    close = get_close_matches(word.lower(), names, n=1)
    return f"did you mean '{close[0]}'?" if close else f"choose from {', '.join(names)}"
