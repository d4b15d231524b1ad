"""Serve as the head of a cluster, or as a node that runs its jobs."""

import socket
import time
from collections.abc import Callable
from typing import Literal

from cluster.addresses import LOOPBACK, is_loopback, split_address
from cluster.errors import ClusterError
from cluster.launch.failure_logs import KeepLogs
from cluster.launch.node_process import POLL_SECONDS, NodeSpec, Notify, running_node

SILENCE_SECONDS = 60.0

Ending = Literal["dismissed", "head gone", "died"]


class _HeadGone(Exception):
    pass


def serve_head(spec: NodeSpec, announce: Notify, notify: Notify, keep_logs: KeepLogs) -> None:
    """Run a cluster's head until a signal ends it."""
    with running_node(spec, notify, keep_logs) as node:
        announce(node.address)
        report = node.report(None)
        assert report is not None
        raise ClusterError(
            f"the head has died: {report.error}; {keep_logs(node.logs())}. "
            "Start it again and resume the campaign"
        )


def serve_worker(spec: NodeSpec, notify: Notify, keep_logs: KeepLogs) -> Ending:
    """Stay in the cluster, and join again after being cut off. Only a transient node ever returns."""
    assert spec.head is not None
    while True:
        if not spec.transient and connection_error(spec.head):
            alone = ", which only its own machine can reach" * is_loopback(split_address(spec.head)[0])
            notify(f"waiting for the head at {spec.head}{alone}")
            while connection_error(spec.head):
                time.sleep(POLL_SECONDS)
        ending = join_once(spec, notify, keep_logs, lambda: notify(f"joined the cluster at {spec.head}"))
        if spec.transient and ending != "died":
            return ending
        notify("lost the cluster")


def join_once(spec: NodeSpec, notify: Notify, keep_logs: KeepLogs, on_join: Callable[[], None]) -> Ending:
    """Join the cluster once, and stay for as long as that lasts."""
    assert spec.head is not None
    head, heard_at = spec.head, time.monotonic()

    def check_head() -> None:
        """A raylet that is cut off stays up, and its jobs would run on for nobody."""
        nonlocal heard_at
        if not (error := connection_error(head)):
            heard_at = time.monotonic()
        elif isinstance(error, ConnectionRefusedError) or time.monotonic() > heard_at + SILENCE_SECONDS:
            raise _HeadGone

    try:
        with running_node(spec, notify, keep_logs, check_head) as node:
            on_join()
            while not (report := node.report(POLL_SECONDS)):
                check_head()
            if report.dismissed:
                return "dismissed"
            check_head()
            notify(f"{report.error}; {keep_logs(node.logs())}")
            return "died"
    except _HeadGone:
        return "head gone"


def worker_spec(head: str, host: str | None, cpus: int, transient: bool = False) -> NodeSpec:
    """Without `host`, a node listens on the interface by which it reaches the head."""
    on_loopback = is_loopback(split_address(head)[0])
    return NodeSpec(head, host or (LOOPBACK if on_loopback else None), cpus, transient=transient)


def check_head_answers(head: str) -> None:
    if error := connection_error(head, timeout=20):
        raise ClusterError(
            f"{socket.gethostname()} cannot reach the head at {head} ({error.strerror or error}); "
            "the machines must be able to connect to each other on any port"
        )


def connection_error(head: str, timeout: float = POLL_SECONDS) -> OSError | None:
    try:
        socket.create_connection(split_address(head), timeout=timeout).close()
    except OSError as error:
        return error
    return None
