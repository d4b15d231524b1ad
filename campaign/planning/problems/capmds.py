"""The minimum capacitated dominating set."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from campaign.errors import CampaignError
from campaign.planning import placeholders
from campaign.planning.blobs import Blobs, file_hash
from campaign.planning.jobs import Instance, Program, Solver
from campaign.progress import Notify
from instances.formats.writers import WRITERS
from instances.loading.loader import load, parse_capacity
from instances.packing import pack
from solvers.registry import ALGORITHMS

if TYPE_CHECKING:
    from campaign.planning.campaign_file import CampaignFile
    from campaign.planning.file_keys import CampaignTable, InstancesTable


class Capmds:
    runner = "campaign.worker.capmds:CapmdsRunner"
    slot_bytes = 270 * 10**6
    placeholders: Collection[str] = (*placeholders.OF_SOLVERS, "capacities")
    algorithms: Collection[str] = ALGORITHMS
    has_graphs = True

    def check_file(self, campaign: CampaignTable) -> None:
        if campaign.sense == "max" or campaign.checker or any(s.objective for s in campaign.solvers.values()):
            raise ValueError('`sense = "max"`, `checker` and `objective` need `problem = "generic"`')
        for label in (label for label, solver in campaign.solvers.items() if solver.preset):
            raise ValueError(
                f'solvers.{label}: a `preset` needs `problem = "generic"` at the top of the file'
            )
        for table in campaign.instances:
            if table.sense == "max" or table.unpack or table.companions:
                raise ValueError(
                    'instances: `sense = "max"`, `unpack` and `companions` need `problem = "generic"`'
                )

    def instances(
        self, path: Path, table: InstancesTable, spec: CampaignFile, blobs: Blobs, notify: Notify
    ) -> Iterator[Instance]:
        for number, given in enumerate(table.capacity or [None]):
            shown, capacity = _capacity(given, path, spec.folder)
            loaded = load(path, capacity, table.format, table.header)
            if not loaded.has_capacities and given is None:
                raise CampaignError(
                    f'{path} has no capacities; add a rule such as capacity = "alpha" or "unlimited"'
                )
            for note in loaded.notes if number == 0 else ():
                notify(f"{path.name}: {note}")
            graph = loaded.graph
            yield Instance(
                name=path.name,
                fingerprint=graph.fingerprint(),
                family=table.family,
                n=graph.n,
                m=graph.m,
                capacity=shown,
                source=str(path),
                source_hash=file_hash(path),
                blob=blobs.add_bytes(pack(graph)),
            )

    def warnings(self, instances: list[Instance], solvers: list[Solver]) -> Iterator[str]:
        if any(instance.capacity != "unlimited" for instance in instances):
            for label in dict.fromkeys(s.label.partition("[")[0] for s in solvers if _is_blind(s.program)):
                yield (
                    f"{label} is not told the capacities that its answers are held to: "
                    'pass {capacities} or use format = "authors"'
                )


def _capacity(given: object, graph: Path, folder: Path) -> tuple[str, str | None]:
    """How the store names this choice of capacities, and what the loader is asked for."""
    if given is None:
        return "file", None
    text = parse_capacity(given)
    if text.startswith("file:"):
        return text, f"file:{folder / text.removeprefix('file:').replace('{stem}', graph.stem)}"
    return text, text


def _is_blind(program: Program | None) -> bool:
    if program is None or program.command is None:
        return False
    return not WRITERS[program.format].holds_capacities and "capacities" not in placeholders.used(
        program.command
    )
