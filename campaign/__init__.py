"""Run, resume, query and analyse solver campaigns. These names are the whole public Python surface."""

from campaign.api.answer import Answer
from campaign.api.functions import (
    analyze,
    check,
    export,
    open,
    replay,
    report,
    resume,
    run,
    solution,
    solve,
    tune,
    verify,
)
from campaign.errors import CampaignError, GateFailed, NoSolution
from campaign.version import __version__

__all__ = [
    "Answer",
    "CampaignError",
    "GateFailed",
    "NoSolution",
    "__version__",
    "analyze",
    "check",
    "export",
    "open",
    "replay",
    "report",
    "resume",
    "run",
    "solution",
    "solve",
    "tune",
    "verify",
]
