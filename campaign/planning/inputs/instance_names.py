"""Which instances a line in one of the user's files means."""

import os
from collections.abc import Iterable
from pathlib import Path

from campaign.planning.jobs import Instance
from instances.parsing.compression import stem_of, unpacked_name


class InstanceNames:
    """A line gives an instance's name or path, with or without its extensions. The fuller form wins."""

    def __init__(self, instances: Iterable[Instance], root: Path) -> None:
        self._forms: list[dict[str, dict[str, Instance]]] = [{}, {}, {}]
        for instance in instances:
            self._forms[0][instance.name] = {instance.name: instance}
            if instance.source:
                folder, name = os.path.split(instance.member or os.path.relpath(instance.source, root))
                for level, short in ((1, name), (1, unpacked_name(name)), (2, stem_of(name))):
                    for key in (short, os.path.join(folder, short)):
                        self._forms[level].setdefault(key, {})[instance.name] = instance

    def fitting(self, written: str) -> list[Instance]:
        names = (written, unpacked_name(os.path.normpath(written.replace("\\", "/"))))
        return list(next((form[name] for form in self._forms for name in names if name in form), {}).values())
