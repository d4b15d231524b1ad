"""Get the graph of an instance."""

from pathlib import Path

from campaign.jobs import Instance
from instances.graph import Graph
from instances.packing import unpack
from instances.suites import SuiteInstance


def build_graph(instance: Instance, blobs: Path) -> Graph:
    if instance.blob:
        return unpack((blobs / instance.blob).read_bytes())
    assert instance.family and instance.n and instance.density and instance.capacity
    assert instance.replicate is not None
    return SuiteInstance(
        instance.family, instance.n, instance.density, instance.capacity, instance.replicate
    ).build()
