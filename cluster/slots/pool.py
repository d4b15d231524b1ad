"""Feed tasks to the slots of a cluster, and tell what becomes of them."""

from __future__ import annotations

import queue
import time
from collections.abc import Callable, Hashable, Mapping
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any

from cluster.slots.actors import Actors, Gone
from cluster.slots.admission import Admission
from cluster.slots.events import Done, Event, Lost, ModelGivenUp
from cluster.slots.messages import Failure, Open, Wanted
from cluster.slots.placement import Location, Placement, Submission
from cluster.slots.roster import Node, Roster, Slot

SURVEY_SECONDS = 1.0
SPARE_SECONDS = 5.0  # for which a node has had nothing to do before it is dismissed


@dataclass(frozen=True)
class Fairness:
    """What keeps a group of tasks on one CPU model.

    `is_result` says whether an answer binds its group. `patience` is for how many seconds a task waits for a
    model or for another node. The mappings have the model of each group and node of earlier runs.
    """

    is_result: Callable[[Any], bool]
    patience: float
    groups: Mapping[Hashable, str] = field(default_factory=dict)
    nodes: Mapping[str, str] = field(default_factory=dict)


class Pool:
    """Use it while connected to Ray, from one thread. Only `wake` may be called from others."""

    def __init__(self, opening: Open, admission: Admission, fairness: Fairness, slots: int | None) -> None:
        self._actors = Actors()
        self._answers: queue.SimpleQueue[tuple[Slot, Future] | None] = queue.SimpleQueue()
        self._events: list[Event] = []
        self._is_result = fairness.is_result
        self._running: dict[Slot, tuple[Submission, float]] = {}
        self._needed_at: dict[Node, float] = {}
        self._next_survey = 0.0
        self.roster = Roster(
            self._actors, opening, admission, slots, fairness.nodes, self._send, self._events.append
        )
        self.placement: Placement[Slot] = Placement(fairness.groups, fairness.patience)
        self.expects_more = True  # while it does, no node is dismissed

    def submit(self, submission: Submission) -> None:
        self.placement.submit(submission)
        self._dispatch()

    def wake(self) -> None:
        self._answers.put(None)

    def at_work(self) -> list[tuple[Any, str, int | None, float]]:
        """The key, node, core and wall-clock time of the start of each running task."""
        return [(each.key, slot.node.name, slot.core, since) for slot, (each, since) in self._running.items()]

    def poll(self, timeout: float) -> list[Event]:
        """Wait for something to happen, at most `timeout` seconds."""
        if time.monotonic() >= self._next_survey:
            self._survey()
        try:
            first = self._answers.get(timeout=0 if self._events else min(timeout, SURVEY_SECONDS))
        except queue.Empty:
            first = None
        for item in (first, *self._arrived()):
            if item and item[0] in self.roster.slots:
                self._on_answer(item[0], self._actors.answer(item[1]))
        self._dispatch()
        events = self._events.copy()
        self._events.clear()
        return events

    def close(self) -> list[Done]:
        """Stop all slots. Returns the tasks that succeeded but were not yet handed out."""
        self._actors.close([slot.actor for slot in self.roster.slots if slot.state != "starting"])
        for slot, future in filter(None, self._arrived()):
            answer = self._actors.answer(future)
            if slot in self._running and not isinstance(answer, Gone | Wanted):
                self._on_answer(slot, answer)
        self._actors.kill_all([slot.actor for slot in self.roster.slots])
        return [e for e in self._events if isinstance(e, Done) and not isinstance(e.answer, Failure)]

    def _arrived(self) -> list[tuple[Slot, Future] | None]:
        return [self._answers.get() for _ in range(self._answers.qsize())]

    def _survey(self) -> None:
        now = time.monotonic()
        self._next_survey = now + SURVEY_SECONDS
        for slot in self.roster.survey():
            self._drop(slot, "its node went away", slot.node.transient)
        if not self.expects_more:
            self._dismiss_spare_nodes(now)
        self.roster.replenish()
        self._events += map(ModelGivenUp, self.placement.relax(now, self.roster.present_models()))
        self._dispatch()

    def _dismiss_spare_nodes(self, now: float) -> None:
        # A task that has just been lost is about to be submitted again.
        wanted = self.placement.queued or any(isinstance(event, Lost) for event in self._events)
        for node in [node for node in self.roster.nodes.values() if node.transient and not node.refusal]:
            if wanted or any(slot in self._running for slot in node.slots):
                self._needed_at[node] = now
            elif now >= self._needed_at.setdefault(node, now) + SPARE_SECONDS:
                for slot in list(node.slots):
                    self._drop(slot, "its node was dismissed")
                self.roster.dismiss(node)

    def _send(self, slot: Slot, request: object) -> None:
        self._actors.ask(slot.actor, request, lambda future: self._answers.put((slot, future)))

    def _on_answer(self, slot: Slot, answer: Any) -> None:
        if slot.state != "ready":
            if self.roster.advance(slot, answer):
                self.placement.add_slot(slot, Location(slot.node.name, slot.node.model))
        elif isinstance(answer, Wanted):
            self._send(slot, self._running[slot][0].task.piece(answer))
        elif isinstance(answer, Gone):
            self._drop(slot, answer.error, slot.node.transient)
        elif isinstance(answer, Failure) and answer.of_the_node:
            self._drop(slot, answer.error)
            self.roster.note_fault(slot, answer.error)
        else:
            slot.node.faults = 0
            submission = self._running.pop(slot)[0]
            self.placement.end(submission.group, not isinstance(answer, Failure) and self._is_result(answer))
            self.placement.free(slot)
            self._events.append(Done(submission.key, answer, slot.node.name, slot.core))

    def _drop(self, slot: Slot, reason: str, preempted: bool = False) -> None:
        if slot in self._running:
            submission = self._running.pop(slot)[0]
            self.placement.end(submission.group, has_result=False)
            self._events.append(Lost(submission.key, reason, slot.node.name, slot.core, preempted))
        self.placement.remove_slot(slot)
        self.roster.remove(slot)

    def _dispatch(self) -> None:
        for slot, submission in self.placement.matches():
            self._running[slot] = submission, time.time()
            self._send(slot, submission.task.request)
