"""Time a fixed piece of work on each core: alone, and while all the others do it too."""

import multiprocessing
import os
import random
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from multiprocessing.connection import Connection
from statistics import median
from typing import Any

from cluster.hardware.topology import CAN_PIN

# Each step reads a table that no core's own cache holds, so the work feels both the clock and the memory.
TABLE_MIB = 32
STEPS = 20_000
ALONE_SECONDS = 0.5
ALL_ALONE_SECONDS = 6.0  # so that a node of many cores takes no longer
BUSY_SECONDS = 1.5


@dataclass(frozen=True)
class Pace:
    """CPU seconds for one piece of work, by CPU. `share` is the least CPU time that a second gave a CPU."""

    alone: dict[int, float]
    busy: dict[int, float]
    share: float

    @property
    def slowdown(self) -> float:
        return median(self.busy[cpu] / seconds for cpu, seconds in self.alone.items()) - 1


def spread(seconds: Mapping[Any, float]) -> float:
    """By what share the slowest takes longer than the fastest."""
    return max(seconds.values()) / min(seconds.values()) - 1


def measure_pace(cpus: Sequence[int]) -> Pace:
    """It forks, so the caller must have one thread."""
    with ExitStack() as stack:
        pipes = {cpu: _start(stack, cpu) for cpu in cpus}
        for pipe in pipes.values():
            pipe.recv()
        alone = {}
        for cpu, pipe in pipes.items():
            pipe.send(min(ALONE_SECONDS, ALL_ALONE_SECONDS / len(cpus)))
            alone[cpu] = pipe.recv()[0]
        for pipe in pipes.values():
            pipe.send(BUSY_SECONDS)
        paces, shares = zip(*(pipe.recv() for pipe in pipes.values()), strict=True)
    return Pace(alone, dict(zip(cpus, paces, strict=True)), min(shares))


def _start(stack: ExitStack, cpu: int) -> Connection:
    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.get_context("fork").Process(target=_serve, args=(cpu, theirs))
    with theirs:
        process.start()
    stack.callback(process.join)
    stack.callback(process.kill)
    return stack.enter_context(ours)


def _serve(cpu: int, pipe: Connection) -> None:
    if CAN_PIN:
        os.sched_setaffinity(0, {cpu})
    table = random.Random(1).randbytes(2**20) * TABLE_MIB  # after pinning, so that it lies near the core
    pipe.send(None)
    while True:
        pipe.send(_work_for(pipe.recv(), table))


def _work_for(seconds: float, table: bytes) -> tuple[float, float]:
    """The CPU seconds of one piece, and those of one second."""
    place, pieces, mask = 1, 0, len(table) - 1
    began, used = time.monotonic(), time.process_time()
    while time.monotonic() < began + seconds or time.process_time() == used:
        for step in range(pieces * STEPS, (pieces + 1) * STEPS):
            place = (place * 29 + table[place] * 4099 + step) & mask
        pieces += 1
    used = time.process_time() - used
    return used / pieces, used / (time.monotonic() - began)
