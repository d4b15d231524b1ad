"""What the rest of the program asks of a problem."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from campaign.planning.blobs import Blobs
from campaign.planning.jobs import Instance, Solver
from campaign.progress import Notify

if TYPE_CHECKING:
    from campaign.planning.campaign_file import CampaignFile
    from campaign.planning.file_keys import CampaignTable, InstancesTable


class Problem(Protocol):
    runner: str  # "module:Class" of the `JobRunner` that runs and verifies a job on a node
    slot_bytes: int  # the proportional set size of a slot's own processes, with the runner loaded
    placeholders: Collection[str]  # for a solver's command
    algorithms: Collection[str]  # the solvers that are built in
    has_graphs: bool  # we read the instances as graphs, and work out the value of each solution ourselves

    def check_file(self, campaign: CampaignTable) -> None:
        """Raise ValueError for keys that do not go with this problem."""

    def instances(
        self, path: Path, table: InstancesTable, spec: CampaignFile, blobs: Blobs, notify: Notify
    ) -> Iterator[Instance]:
        """The instances that one file of `table` stands for."""

    def warnings(self, instances: list[Instance], solvers: list[Solver]) -> Iterator[str]:
        """What is allowed but hardly meant."""
