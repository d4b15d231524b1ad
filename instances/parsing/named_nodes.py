"""What GML and GraphML share: nodes with ids and attributes, and edges that may come before their nodes."""

from __future__ import annotations

from array import array

import numpy as np

from instances.errors import LineError, shown
from instances.labels import typed_labels
from instances.parsing.document import NodeAttributes, Parsed


class NamedNodes:
    def __init__(self) -> None:
        self.nodes: dict[str, dict[str, str]] = {}  # the attributes of each id, in the file's order
        self._mentioned: dict[str, int] = {}  # a number for each id that an edge names
        self._first_lines: list[int] = []
        self._ends = array("i")

    def add_node(self, line: int, name: str | None, attributes: dict[str, str]) -> None:
        if name is None:
            raise LineError(line, "a node has no id")
        if name in self.nodes:
            raise LineError(line, f"the node {shown(name)} is declared a second time")
        self.nodes[name] = attributes

    def add_edge(self, line: int, source: str | None, target: str | None) -> None:
        for end in source, target:
            if end is None:
                raise LineError(line, "an edge lacks its source or its target")
            if end not in self._mentioned:
                self._mentioned[end] = len(self._first_lines)
                self._first_lines.append(line)
            self._ends.append(self._mentioned[end])

    def parsed(self) -> Parsed:
        positions = {name: position for position, name in enumerate(self.nodes)}
        for name, line in zip(self._mentioned, self._first_lines, strict=True):
            if name not in positions:
                raise LineError(line, f"an edge names the node {shown(name)}, which is not declared")
        mentioned = np.array([positions[name] for name in self._mentioned], dtype=np.int32)
        edges = mentioned[np.array(self._ends, dtype=np.int32)].reshape(-1, 2)
        return Parsed(typed_labels(list(self.nodes)), edges, NodeAttributes(list(self.nodes.values())))
