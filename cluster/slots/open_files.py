"""How many slots the limit on open files allows.

Each connection between Ray's processes is an open file, and they stall in silence when they may open no more.
"""

import resource
from collections.abc import Mapping, Sequence
from contextlib import suppress

from cluster.errors import ClusterError
from cluster.slots.ray_resources import OPEN_FILES

# Some programs close every possible descriptor when they start, so more is not better.
ENOUGH = 65536
SPARE_FILES = 100
NODE_FILES_PER_SLOT = 5
DRIVER_FILES_PER_SLOT = 2
# The head has two sockets for each slot and a few for each node, which may have one slot only.
HEAD_FILES_PER_SLOT = 3
HEAD_FILES_PER_NODE = 5
MORE_FILES = "raise the hard limit (`ulimit -Hn`) on its machine to use more"


def raise_limit() -> int:
    """Raise this process's limit as far as it is allowed to, and return it."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    # macOS calls its hard limit infinite, and refuses more than 10,240.
    for most in (ENOUGH, 10240):
        with suppress(ValueError, OSError):
            if (wanted := min(_finite(hard), most)) > _finite(soft):
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
                return wanted
    return _finite(soft)


def check_open_files(slots: int) -> None:
    """Refuse a node whose own slots would not fit. The pool sees to those of the whole cluster."""
    limit = _finite(resource.getrlimit(resource.RLIMIT_NOFILE)[1])
    if limit < (needed := SPARE_FILES + slots * NODE_FILES_PER_SLOT):
        raise ClusterError(
            f"a process may open only {limit} files here, and a node with {slots} CPUs needs {needed}; "
            "raise the hard limit (`ulimit -Hn`, set in /etc/security/limits.conf), or use fewer CPUs"
        )


def slots_by_open_files(resources: Sequence[Mapping[str, float]], driver_files: int) -> tuple[int, str]:
    """The most slots that the driver and the head can serve, and what to say if more are wanted."""

    def served(files: int, per_node: int, per_slot: int) -> int:
        return max((files - SPARE_FILES - len(resources) * per_node) // per_slot, 1)

    limits = [(served(driver_files, DRIVER_FILES_PER_SLOT, DRIVER_FILES_PER_SLOT), "driver", driver_files)]
    for files in (int(node[OPEN_FILES]) for node in resources if OPEN_FILES in node):
        limits.append((served(files, HEAD_FILES_PER_NODE, HEAD_FILES_PER_SLOT), "head", files))
    most, who, files = min(limits)
    return most, f"the {who} may open only {files} files, which is enough for {most} slots"


def _finite(limit: int) -> int:
    return ENOUGH if limit == resource.RLIM_INFINITY else limit
