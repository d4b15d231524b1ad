"""What the driver and a slot say to each other."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cluster.errors import ClusterError
from cluster.hardware.machine import Machine
from cluster.slots.node_cache import NodeCache
from cluster.supervision.supervisor import Supervisor

PIECE_BYTES = 2**20


@dataclass(frozen=True)
class Site:
    """What a handler has to work with."""

    supervisor: Supervisor
    cache: NodeCache
    # Subfolders of the task's folder that are only emptied after it. The handler may add to them.
    reused_folders: set[str] = field(default_factory=set)

    @property
    def attachments(self) -> Path:
        """The folder that has the files of the task, by name, when the handler is called."""
        return self.cache.folder


# Made once in a slot's fork server, then called with each task and an empty folder.
Handler = Callable[[Any, Path], Any]


@dataclass(frozen=True)
class Hello:
    """A slot's answer to the first, empty message."""

    machine: Machine
    enforcement: str


@dataclass(frozen=True)
class Inspect:
    """Call `function`, given as "module:name", and answer with its result."""

    function: str
    arguments: tuple[Any, ...] = ()


@dataclass(frozen=True)
class Open:
    """Claim `cores` and memory, and make the handler: `factory` ("module:name") gets `setup` and a `Site`.

    `memory` is for a job and the slot together. Slots that name the same `cache` share their files.
    """

    factory: str
    setup: Any
    memory: int
    smt: bool = False
    # A single run claims nothing, so that it never waits for a campaign.
    pinned: bool = True
    cache: str | None = None
    most_jobs: int | None = None  # on a node that keeps them, those of earlier drivers included
    task_seconds: float = 0.0  # what a task may take, which a node must have left to be given one
    cores: int = 1


@dataclass(frozen=True)
class Opened:
    core: int | None
    notice: str = ""  # for the user: the handler's attribute of that name, if it has one


@dataclass(frozen=True)
class Busy:
    """Other campaigns, or the jobs of an earlier driver, hold the cores or the memory of the node."""


@dataclass(frozen=True)
class RunTask:
    """Call the handler. Before its result, the slot may answer with any number of `Wanted`.

    With a `ticket`, the node keeps the result. `stored` are the tickets of those that it may now forget.
    """

    payload: Any
    attachments: tuple[str, ...]
    ticket: str | None = None
    stored: Sequence[str] = ()


@dataclass(frozen=True)
class Wanted:
    """The node lacks a file. The reply is its next `PIECE_BYTES`, and fewer at its end."""

    name: str
    offset: int


@dataclass(frozen=True)
class Task:
    """This stays with the driver. The name of an attachment must always stand for the same content."""

    payload: Any
    attachments: Mapping[str, Path | bytes] = field(default_factory=dict)

    def request(self, ticket: str | None = None, stored: Sequence[str] = ()) -> RunTask:
        return RunTask(self.payload, tuple(self.attachments), ticket, stored)

    def piece(self, wanted: Wanted) -> bytes:
        source = self.attachments[wanted.name]
        if isinstance(source, bytes):
            return source[wanted.offset : wanted.offset + PIECE_BYTES]
        try:
            with source.open("rb") as file:
                file.seek(wanted.offset)
                return file.read(PIECE_BYTES)
        except OSError as error:
            raise ClusterError(
                f"cannot read the input {source}: {error.strerror}. Run the campaign file again to restore it"
            ) from error


@dataclass(frozen=True)
class Failure:
    """The slot could not do what was asked, through no fault of the connection.

    `of_the_node` is set where the cause, such as a full disk, may be absent on another node.
    """

    error: str
    traceback: str
    of_the_node: bool = False
