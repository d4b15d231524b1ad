"""The processes behind one actor: a watchdog, and the fork server that forks and supervises each job.

Each of the two cleans up when the other is killed, and both leave when the actor's end of the socket closes.
On a node that keeps results, they first finish their job, unless the actor has told them to stop.
"""

import errno
import gc
import os
import pickle
import pkgutil
import select
import signal
import sys
import tempfile
import traceback
from contextlib import ExitStack, suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import BinaryIO

from cluster.hardware.claims import Reservation, claim, take_share
from cluster.hardware.cores import core_groups
from cluster.hardware.machine import this_machine
from cluster.hardware.ulimits import raise_soft_limits
from cluster.slots import kept
from cluster.slots.leases import Lease, sweep, temp_folder
from cluster.slots.messages import (
    PIECE_BYTES,
    Busy,
    Failure,
    Handler,
    Hello,
    Inspect,
    Open,
    Opened,
    RunTask,
    Site,
    Wanted,
)
from cluster.slots.node_cache import NodeCache
from cluster.slots.relay import THREAD_POOLS
from cluster.supervision.job_cgroups import JobGroups
from cluster.supervision.process_tree import ProcessTree, adopt_orphans
from cluster.supervision.scratch import empty_folder, remove_tree
from cluster.supervision.supervisor import Abandoned, Supervisor

NO_CGROUPS = "CAMPAIGN_NO_CGROUPS"
NODE_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EIO, errno.EROFS, errno.ESTALE, errno.ENFILE, errno.ENOMEM)


class ForkServer:
    cache: NodeCache

    def __init__(self, connection: Connection, scratch: Lease, groups: JobGroups) -> None:
        self.connection = connection
        self.scratch, self.job_folder = scratch, scratch.path / "job"
        self.job_folder.mkdir()
        self.reused_folders: set[str] = set()
        self.supervisor = Supervisor(groups, connection.fileno())
        self.machine = this_machine()
        self.claim: Reservation | None = None
        self.share: ExitStack | None = None
        self.shared: Lease | None = None
        self.handler: Handler | None = None

    def serve(self) -> None:
        with suppress(EOFError, OSError, Abandoned):
            while True:
                self.connection.send_bytes(self.reply_to(self.connection.recv_bytes()))
        if self.shared:
            self.shared.release()

    def reply_to(self, message: bytes) -> bytes:
        try:
            request = pickle.loads(message)
            if isinstance(request, RunTask) and request.ticket:
                return self.run_and_keep(request, request.ticket)
            return _pickled(self.answer(request))
        except Exception as error:
            text, code = f"{type(error).__name__}: {error}", getattr(error, "errno", None)
            if code in (errno.ENOSPC, errno.EDQUOT):
                text += f"; free some room in {self.scratch.path.parents[1]}, or set TMPDIR to another folder"
            return _pickled(Failure(text, traceback.format_exc(), code in NODE_FAULTS))

    def run_and_keep(self, request: RunTask, ticket: str) -> bytes:
        place = self.scratch.path.parent
        self.supervisor.lifeline = None  # the watchdog alone decides when the job is abandoned
        kept.forget(place, request.stored)
        with kept.keeping(place, ticket) as keep:
            keep(reply := _pickled(self.run(request)))
        return reply

    def answer(self, request: Inspect | Open | RunTask | None) -> object:
        match request:
            case None:
                return Hello(self.machine, self.supervisor.groups.describe())
            case Inspect():
                return pkgutil.resolve_name(request.function)(*request.arguments)
            case Open():
                return self.open(request)
            case RunTask():
                return self.run(request)

    def open(self, request: Open) -> Opened | Busy:
        if request.most_jobs:
            self.share = self.share or take_share(self.scratch.path.parent.name, request.most_jobs)
            if self.share is None:
                return Busy()
        if request.pinned and self.machine.can_pin:
            groups = core_groups(self.machine.cpus, request.smt, request.cores)
            self.claim = claim(groups, request.smt, request.memory)
            if self.claim is None:
                return Busy()
            # Building instances and verifying stay on this core too, off the cores of other jobs.
            os.sched_setaffinity(0, self.claim.cpus)
        os.environ.update(dict.fromkeys(THREAD_POOLS, str(request.cores)))
        if request.cache and self.scratch.is_locked:
            self.shared = Lease(self.scratch.path.parent, "cache", request.cache)
        self.cache = NodeCache(self.shared.path if self.shared else self.scratch.path / "cache", self.fetch)
        site = Site(self.supervisor, self.cache, self.reused_folders)
        self.handler = pkgutil.resolve_name(request.factory)(request.setup, site)
        # Else a job's first collection would walk, and so copy, all that is loaded here.
        gc.freeze()
        return Opened(self.claim.cpus[0] if self.claim else None, getattr(self.handler, "notice", ""))

    def run(self, request: RunTask) -> object:
        assert self.handler is not None
        try:
            for name in request.attachments:
                self.cache.file(name)
            return self.handler(request.payload, self.job_folder)
        finally:
            self.cache.release()
            empty_folder(self.job_folder, self.reused_folders)

    def fetch(self, name: str, file: BinaryIO) -> None:
        while True:
            try:
                self.connection.send_bytes(_pickled(Wanted(name, file.tell())))
                piece = pickle.loads(self.connection.recv_bytes())
            except (EOFError, OSError):
                raise Abandoned from None
            file.write(piece)
            if len(piece) < PIECE_BYTES:
                return


def _pickled(answer: object) -> bytes:
    return pickle.dumps(answer, pickle.HIGHEST_PROTOCOL)


def _watch(actor: int, fork_server: int, place: Path, driver: str) -> None:
    """Return once either hangs up. The fork server would not notice while it compiles or builds a graph."""
    node = kept.lifeline(place) if driver else None
    watched = select.poll()
    watched.register(actor, getattr(select, "POLLRDHUP", 0))  # Linux only
    watched.register(fork_server, select.POLLIN)
    watched.poll()
    if node is None:
        return
    # An actor that says "stop" closes one direction of the socket. One that has died has closed both.
    from_actor = dict(watched.poll(0)).get(actor, 0)
    if from_actor & select.POLLHUP:
        if kept.is_held(node):
            watched.unregister(actor)
            watched.register(node, select.POLLIN)
            watched.poll()
    elif from_actor:
        ProcessTree().kill()
        kept.forget_driver(place, driver)


def main(descriptor: int, driver: str) -> None:
    # Leaving the actor's children keeps Ray from killing us before we have cleaned up.
    if os.fork():
        os._exit(0)
    os.set_inheritable(descriptor, False)
    adopt_orphans()
    raise_soft_limits()
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    temp = temp_folder()
    scratch = Lease(temp, "slot")
    tempfile.tempdir = str(scratch.path)
    groups = JobGroups() if os.environ.get(NO_CGROUPS) else JobGroups.find(scratch.path.name)
    try:
        ended, alive = os.pipe()
        if os.fork():
            os.close(alive)
            _watch(descriptor, ended, temp, driver)
        else:
            # When a scheduler sends SIGTERM to everything, the job must end as lost and not as finished.
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            ForkServer(Connection(os.dup(descriptor)), scratch, groups).serve()
    except BaseException:
        traceback.print_exc()
    finally:
        ProcessTree().kill()
        groups.close()
        remove_tree(scratch.path)
        # The last slot to leave takes the node's cache with it, and any slot what killed ones have left.
        sweep(temp, "cache")
        sweep(temp, "slot")
        os._exit(0)


if __name__ == "__main__":
    main(int(sys.argv[1]), "".join(sys.argv[2:]))
