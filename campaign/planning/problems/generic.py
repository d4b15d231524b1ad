"""Any other problem. We pass each file to a command, and read neither the file nor the solution."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from campaign.errors import nearest
from campaign.planning import placeholders
from campaign.planning.blobs import Blobs
from campaign.planning.inputs.companions import companions_of
from campaign.planning.jobs import Instance, Solver, digest
from campaign.planning.presets import NAMES
from campaign.progress import Notify
from instances.parsing.compression import is_packed, unpacked_name

if TYPE_CHECKING:
    from campaign.planning.campaign_file import CampaignFile
    from campaign.planning.file_keys import CampaignTable, InstancesTable

_KEYS = {"files", "family", "features", "sense", "unpack", "companions", "archive", "sha256"}
_ARCHIVE = re.compile(r"\.(zip|tgz|tar(\.\w+)?)$", re.IGNORECASE)


class Generic:
    runner = "campaign.worker.generic:GenericRunner"
    slot_bytes = 100 * 10**6
    placeholders: Collection[str] = placeholders.OF_SOLVERS
    algorithms: Collection[str] = ()
    has_graphs = False

    def check_file(self, campaign: CampaignTable) -> None:
        for label, solver in campaign.solvers.items():
            if (
                not (solver.objective or solver.answers or solver.preset)
                or "format" in solver.model_fields_set
            ):
                presets = "" if solver.command else f"; for a `preset`, {nearest(label, NAMES)}"
                raise ValueError(
                    f"solvers.{label}: a generic problem takes `command` and `objective` or `answers`, "
                    f"and no `format`{presets}"
                )
        for table in campaign.instances:
            if of_graphs := table.model_fields_set - _KEYS:
                raise ValueError(
                    f"instances: a generic problem takes `files` and does not read them, "
                    f"so `{min(of_graphs)}` does not go with it"
                )

    def instances(
        self, path: Path, table: InstancesTable, spec: CampaignFile, blobs: Blobs, notify: Notify
    ) -> Iterator[Instance]:
        blob, others = blobs.add_file(path), companions_of(path, table.companions)
        companions = {name: blobs.add_file(other) for name, other in others.items()}
        # Where it would change nothing, it makes no new jobs.
        files = (path, *others.values())
        unpack = table.unpack and any(is_packed(p) or unpacked_name(p.name) != p.name for p in files)
        yield Instance(
            name=path.name,
            fingerprint=digest(blob, unpack, list(companions.values())) if unpack or companions else blob,
            family=table.family,
            source=str(path),
            source_hash=blob,
            blob=blob,
            sense=None if table.sense == spec.table.sense else table.sense,
            unpack=unpack,
            companions=companions,
        )

    def warnings(self, instances: list[Instance], solvers: list[Solver]) -> Iterator[str]:
        if names := [Path(i.source).name for i in instances if i.source and _ARCHIVE.search(i.source)]:
            yield f'{names[0]} runs as one instance; for the files in it, write archive = "{names[0]}"'
