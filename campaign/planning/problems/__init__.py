"""All that depends on a campaign's `problem`, with a file for each. This is no public interface."""

from campaign.planning.problems.capmds import Capmds
from campaign.planning.problems.generic import Generic
from campaign.planning.problems.problem import Problem

PROBLEMS: dict[str, Problem] = {"capmds": Capmds(), "generic": Generic()}
