"""Which software a machine has, and whether a node's is the driver's."""

import hashlib
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from campaign.own_packages import PACKAGES, ROOT
from campaign.version import __version__

VERSIONS = f"{__name__}:versions"
LIBRARIES = ("ray", "numpy", "numba", "scipy", "pulp", "highspy", "cplex")


def versions() -> dict[str, str]:
    """`source` tells apart two checkouts that carry the same version number."""
    found = {"capmds-campaign": __version__, "source": _source_hash()}
    for library in LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            found[library] = metadata.version(library)
    return found


def objection(ours: dict[str, str], theirs: dict[str, str]) -> str | None:
    here, there = (f"{side['capmds-campaign']} (source {side['source']})" for side in (ours, theirs))
    return None if here == there else f"it has capmds-campaign {there} and the driver has {here}"


def differences(ours: dict[str, str], theirs: dict[str, str]) -> list[str]:
    """What both have, in other versions."""
    return [name for name, version in ours.items() if theirs.get(name, version) != version]


def _source_hash() -> str:
    hashed = hashlib.sha256()
    for package in ("campaign", *PACKAGES):
        for path in sorted(Path(ROOT, package).rglob("*.py")):
            hashed.update(path.read_bytes())
    return hashed.hexdigest()[:12]
