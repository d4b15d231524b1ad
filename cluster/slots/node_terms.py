"""What a node that we started tells the pool about itself, as resources of its Ray node."""

from collections.abc import Mapping

TRANSIENT = "campaign-transient"  # it gives its machine back when it is dismissed
OPEN_FILES = "campaign-open-files"  # the head's limit

# The head has two sockets for each slot and a few for each node, which may have one slot only.
HEAD_FILES_PER_SLOT = 3
HEAD_FILES_PER_NODE = 5
SPARE_FILES = 100


def most_slots(head: Mapping[str, float], nodes: int) -> int | None:
    """How many slots a head with these resources can serve. With more, it would stall in silence."""
    if OPEN_FILES not in head:
        return None
    return max((int(head[OPEN_FILES]) - SPARE_FILES - nodes * HEAD_FILES_PER_NODE) // HEAD_FILES_PER_SLOT, 1)
