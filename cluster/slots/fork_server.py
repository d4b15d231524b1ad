"""The processes behind one actor: a watchdog, and the fork server that forks and supervises each job.

Each of the two cleans up when the other is killed, and both leave when the actor's end of the socket closes.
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
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import BinaryIO

from cluster.hardware.claims import Reservation, claim
from cluster.hardware.cores import core_order
from cluster.hardware.machine import this_machine
from cluster.slots.leases import Lease, sweep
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
        self.shared: Lease | None = None
        self.handler: Handler | None = None

    def serve(self) -> None:
        with suppress(EOFError, OSError, Abandoned):
            while True:
                request = self.connection.recv_bytes()
                try:
                    answer = self.answer(pickle.loads(request))
                except Exception as error:
                    of_the_node = isinstance(error, OSError) and error.errno in NODE_FAULTS
                    answer = Failure(f"{type(error).__name__}: {error}", traceback.format_exc(), of_the_node)
                self.send(answer)
        if self.shared:
            self.shared.release()

    def send(self, answer: object) -> None:
        self.connection.send_bytes(pickle.dumps(answer, pickle.HIGHEST_PROTOCOL))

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
        if request.pinned and self.machine.can_pin:
            order = core_order(self.machine.cpus, request.smt)
            self.claim = claim(order, request.smt, request.memory)
            if self.claim is None:
                return Busy()
            # Building instances and verifying stay on this core too, off the cores of other jobs.
            os.sched_setaffinity(0, {self.claim.cpu})
        if request.cache and self.scratch.is_locked:
            self.shared = Lease(self.scratch.path.parent, "cache", request.cache)
        self.cache = NodeCache(self.shared.path if self.shared else self.scratch.path / "cache", self.fetch)
        site = Site(self.supervisor, self.cache, self.reused_folders)
        self.handler = pkgutil.resolve_name(request.factory)(request.setup, site)
        # Else a job's first collection would walk, and so copy, all that is loaded here.
        gc.freeze()
        return Opened(self.claim.cpu if self.claim else None)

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
                self.send(Wanted(name, file.tell()))
                piece = pickle.loads(self.connection.recv_bytes())
            except (EOFError, OSError):
                raise Abandoned from None
            file.write(piece)
            if len(piece) < PIECE_BYTES:
                return


def _watch(actor: int, fork_server: int) -> None:
    """Return once either hangs up. The fork server would not notice while it compiles or builds a graph."""
    watched = select.poll()
    watched.register(actor, getattr(select, "POLLRDHUP", 0))  # Linux only
    watched.register(fork_server, select.POLLIN)
    watched.poll()


def main(descriptor: int) -> None:
    # Leaving the actor's children keeps Ray from killing us before we have cleaned up.
    if os.fork():
        os._exit(0)
    os.set_inheritable(descriptor, False)
    adopt_orphans()
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    temp = Path(tempfile.gettempdir())
    scratch = Lease(temp, "slot")
    tempfile.tempdir = str(scratch.path)
    groups = JobGroups() if os.environ.get(NO_CGROUPS) else JobGroups.find(scratch.path.name)
    try:
        ended, alive = os.pipe()
        if os.fork():
            os.close(alive)
            _watch(descriptor, ended)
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
    main(int(sys.argv[1]))
