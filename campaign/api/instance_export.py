"""Write the instances of a campaign or a suite as files, one at a time."""

import re
from pathlib import Path

from campaign.errors import CampaignError, nearest
from campaign.planning.blobs import staging
from campaign.planning.campaign_file import CampaignFile, read_campaign_file
from campaign.planning.file_keys import CampaignTable
from campaign.planning.instance_graph import build_graph
from campaign.planning.instance_tables import collect_instances
from campaign.planning.problems import PROBLEMS
from campaign.progress import Notify
from instances.formats.writers import WRITERS, write_capacities, write_graph
from instances.suites.recipes import SUITES


def export_instances(file: str, out: Path, format: str, notify: Notify) -> int:
    """A format that holds no capacities gets a second file, NAME.capacities. Returns how many instances."""
    if format not in WRITERS:
        raise CampaignError(f"unknown format '{format}'; {nearest(format, WRITERS)}")
    spec = _whole_suite(file) if file in SUITES and not Path(file).is_file() else read_campaign_file(file)
    if not PROBLEMS[spec.table.problem].has_graphs:
        raise spec.error(
            "problem", "the files of a generic problem are not read, so they cannot be converted"
        )
    writer = WRITERS[format]
    with staging() as blobs:
        assert blobs.folder is not None
        instances = collect_instances(spec, blobs, notify)
        out.mkdir(parents=True, exist_ok=True)
        for instance in instances:
            graph, stem = build_graph(instance, blobs.folder), re.sub(r"[/\\:]", "_", instance.name)
            write_graph(graph, out / f"{stem}{writer.suffix}", format)
            if not writer.holds_capacities:
                write_capacities(graph, out / f"{stem}.capacities", writer.first)
    return len(instances)


def _whole_suite(name: str) -> CampaignFile:
    return CampaignFile(
        Path(name), "", CampaignTable.model_validate({"instances": {"suite": name}, "tune": {}})
    )
