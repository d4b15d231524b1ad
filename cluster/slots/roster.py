"""Keep one slot on each usable core of a cluster whose nodes come and go."""

from __future__ import annotations

import secrets
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from cluster.errors import ClusterError
from cluster.slots.actors import Actors, Gone, RayNode
from cluster.slots.admission import Admission, Capacity, distinct_name
from cluster.slots.events import Event, NodeReady, Notice
from cluster.slots.messages import Busy, Failure, Hello, Inspect, Open
from cluster.slots.open_files import MORE_FILES, raise_limit, slots_by_open_files
from cluster.slots.relay import NOT_INSTALLED

SLOW_SECONDS = 20.0
# Rounds of failed starts before a node is given up. The pause after a round is twice the last, so the longer
# series outlasts a busy file system, and the time that Ray takes to notice that a node has died.
ROUNDS_OF_ERRORS = 3
ROUNDS_OF_DEATHS = 7
FIRST_PAUSE_SECONDS = 1.0
MOST_FAULTS = 10  # rounds in a row in which a node has failed its tasks, as with a full disk

State = Literal["starting", "inspecting", "opening", "waiting", "ready"]


@dataclass(eq=False)
class Node:
    """`name` and `model` are set on admission."""

    ray: RayNode
    name: str = ""
    model: str = ""
    hello: Hello | None = None
    most_slots: int = 1  # until the first slot has described the machine
    slots: set[Slot] = field(default_factory=set)
    cache: str = field(default_factory=lambda: secrets.token_hex(8))
    failed_rounds: int = 0
    paused_until: float = 0.0
    faults: int = 0
    refusal: str | None = None
    is_closing: bool = False  # too little of its time is left for another task


@dataclass(eq=False)
class Slot:
    node: Node
    actor: Any
    round: int
    state: State = "starting"
    core: int | None = None


class Roster:
    """`models` has the CPU model of each node that there has been, and gains those that are admitted."""

    def __init__(
        self,
        actors: Actors,
        opening: Open,
        admission: Admission,
        most: int | None,
        models: Mapping[str, str],
        send: Callable[[Slot, object], None],
        tell: Callable[[Event], None],
    ) -> None:
        self._actors, self._opening, self._admission = actors, opening, admission
        self._send, self._tell = send, tell
        self._asked_for = most
        self._open_files = raise_limit()
        self._most = 0
        self._unready: set[Slot] = set()
        self._waiting: set[Slot] = set()
        self._dismissed: set[str] = set()
        self._served_at = time.monotonic()
        self.models = dict(models)
        self.nodes: dict[str, Node] = {}
        self.slots: set[Slot] = set()

    @property
    def capacity(self) -> int:
        admitted = (node for node in self.nodes.values() if node.name)
        return min(self._most, sum(len(node.slots) if node.refusal else node.most_slots for node in admitted))

    def present_models(self) -> set[str]:
        return {node.model for node in self.nodes.values() if any(s not in self._waiting for s in node.slots)}

    def survey(self, listed: list[RayNode]) -> list[Slot]:
        """Take in the nodes that have come. Returns the slots of those that have gone, for `remove`."""
        alive = {node.id: node for node in listed if node.cpus and node.id not in self._dismissed}
        gone = [self.nodes.pop(key) for key in self.nodes.keys() - alive.keys()]
        for node in gone:
            self._tell(Notice(f"node {node.name or node.ray.name} has left"))
        self.nodes |= {key: Node(node) for key, node in alive.items() if key not in self.nodes}
        allowed, reason = slots_by_open_files([node.resources for node in listed], self._open_files)
        self._most = min(allowed, self._asked_for or allowed)
        if allowed < (self._asked_for or allowed + 1) and allowed < sum(
            n.most_slots for n in self.nodes.values()
        ):
            self._tell(Notice(f"{reason}; {MORE_FILES}", once=True))
        return [slot for node in gone for slot in node.slots]

    def replenish(self) -> None:
        self._grow(self.nodes.values())
        for slot in self._waiting:
            if slot.state == "waiting":
                self._open(slot)
        if len(self.slots) > len(self._unready):
            self._served_at = time.monotonic()
        elif self.nodes and all(node.refusal for node in self.nodes.values()):
            raise ClusterError("; ".join(str(node.refusal) for node in self.nodes.values()))
        elif time.monotonic() > self._served_at + SLOW_SECONDS and all(
            slot.state == "starting" for slot in self.slots
        ):
            text = "waiting for a node of the cluster with a free CPU"
            slow = "; a slot can also take minutes to start from a busy shared file system"
            self._tell(Notice(text + slow if self.slots else text, once=True))

    def advance(self, slot: Slot, answer: Any) -> bool:
        """Take a slot that is not ready one step further. Returns whether it is ready now."""
        if isinstance(answer, Gone | Failure):
            self._on_failed_start(slot, answer)
        elif slot.state == "starting" and not slot.node.name:
            slot.node.hello = answer
            self._ask(slot, "inspecting", Inspect(self._admission.inspect))
        elif slot.state == "starting":
            self._open(slot)
        elif slot.state == "inspecting":
            self._admit(slot, answer)
        elif isinstance(answer, Busy):
            slot.state = "waiting"
            self._waiting.add(slot)
            text = f"waiting for {slot.node.name}, where jobs of another campaign or an earlier driver run"
            self._tell(Notice(text, once=True))
        elif len(self.slots) - len(self._unready) >= self._most or slot.node.is_closing:
            self.remove(slot)
        else:
            slot.state, slot.core, slot.node.failed_rounds = "ready", answer.core, 0
            self._unready.discard(slot)
            self._waiting.discard(slot)
            if answer.notice:
                self._tell(Notice(answer.notice, once=True))
        return slot.state == "ready"

    def remove(self, slot: Slot) -> None:
        if slot in self.slots:
            self._actors.kill(slot.actor)
        for holder in (self.slots, slot.node.slots, self._unready, self._waiting):
            holder.discard(slot)

    def note_fault(self, slot: Slot, reason: str) -> bool:
        """Returns whether the slot may try again. Faults that come together are one round."""
        node, now = slot.node, time.monotonic()
        if now >= node.paused_until:
            node.faults, node.paused_until = node.faults + 1, now + FIRST_PAUSE_SECONDS / 2
        if node.faults >= MOST_FAULTS:
            self._refuse(slot, reason)
        return slot in self.slots

    def dismiss(self, node: Node, why: str) -> None:
        """The node's slots must have been removed."""
        del self.nodes[node.ray.id]
        self._dismissed.add(node.ray.id)
        self._actors.dismiss(node.ray)
        self._tell(Notice(f"node {node.name or node.ray.name} {why}"))

    def _grow(self, nodes: Iterable[Node]) -> None:
        """Add slots to the nodes in turn. One that waits for a core does not use up the allowance."""
        now, blocked = time.monotonic(), {slot.node for slot in self._waiting}
        nodes = [node for node in nodes if not (node.refusal or node.is_closing or node in blocked)]
        nodes = [node for node in nodes if now >= node.paused_until]
        while nodes := [node for node in nodes if len(node.slots) < node.most_slots]:
            fewest = min(len(node.slots) for node in nodes)
            for node in [node for node in nodes if len(node.slots) == fewest]:
                if len(self.slots) - len(self._waiting) >= self._most:
                    return
                slot = Slot(node, self._actors.start(node.ray), node.failed_rounds)
                for holder in (self.slots, node.slots, self._unready):
                    holder.add(slot)
                self._ask(slot, "starting", None)

    def _ask(self, slot: Slot, state: State, request: object) -> None:
        slot.state = state
        self._send(slot, request)

    def _open(self, slot: Slot) -> None:
        most_jobs = slot.node.most_slots if slot.node.ray.place else None
        self._ask(slot, "opening", replace(self._opening, cache=slot.node.cache, most_jobs=most_jobs))

    def _admit(self, slot: Slot, inspection: Any) -> None:
        node = slot.node
        assert node.hello is not None
        machine = node.hello.machine
        opening = self._opening
        capacity = Capacity(
            machine, node.ray.cpus, opening.memory, opening.smt, opening.task_seconds, opening.cores
        )
        if objection := self._admission.objection(inspection):
            self._refuse(slot, objection)
        elif obstacle := capacity.obstacle():
            self._refuse(slot, "; ".join(obstacle))
        else:
            node.name = distinct_name(machine, {other.name for other in self.nodes.values()}, self.models)
            node.most_slots, node.model = capacity.slots, machine.cpu_model
            self.models[node.name] = node.model
            self._tell(
                NodeReady(
                    replace(machine, name=node.name), node.hello.enforcement, inspection, node.most_slots
                )
            )
            if shortfall := capacity.shortfall():
                self._tell(Notice(f"WARNING: {shortfall.about(node.name)}"))
            for remark in capacity.remarks():
                self._tell(Notice(remark.about(node.name)))
            self._open(slot)
            self._grow([node])

    def _on_failed_start(self, slot: Slot, answer: Gone | Failure) -> None:
        node, reason = slot.node, answer.error
        # Slots that were started together fail together, and that is one round.
        if slot.round == node.failed_rounds:
            node.paused_until = time.monotonic() + FIRST_PAUSE_SECONDS * 2**node.failed_rounds
            node.failed_rounds += 1
        most = ROUNDS_OF_DEATHS if isinstance(answer, Gone) or node.ray.transient else ROUNDS_OF_ERRORS
        if reason == NOT_INSTALLED or node.failed_rounds >= most:
            self._refuse(slot, reason)
        else:
            self.remove(slot)
            if node.failed_rounds == ROUNDS_OF_ERRORS:
                text = f"slots fail to start on {node.ray.name}: {reason}; trying again. Is its TMPDIR full?"
                self._tell(Notice(text, once=True))

    def _refuse(self, slot: Slot, reason: str) -> None:
        node = slot.node
        self.remove(slot)
        serving = any(other.state == "ready" for other in node.slots)
        node.refusal = (
            f"node {node.ray.name} {'gets no more slots' if serving else 'cannot be used'}: {reason}"
        )
        if serving or not all(other.refusal for other in self.nodes.values()):
            self._tell(Notice(node.refusal, once=True))
