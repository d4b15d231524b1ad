"""Connect the driver to Ray: to a cluster of its own, or to the one at an address."""

import logging
import os
import secrets
import signal
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from importlib import import_module
from pathlib import Path

import psutil

from cluster.addresses import LOOPBACK, is_loopback, split_address
from cluster.errors import ClusterError
from cluster.hardware.topology import allowed_cpus
from cluster.launch.failure_logs import save_logs
from cluster.launch.node_process import NodeSpec, Notify, running_node
from cluster.launch.ray_settings import RAY_SETTINGS
from cluster.launch.serving import connection_error
from cluster.launch.ssh_hosts import AbsentHosts, hosts_cluster
from cluster.ray_internals import fresh_driver

CONNECT_SECONDS = 10


@contextmanager
def connected(
    address: str | None,
    hosts: Sequence[str] = (),
    notify: Notify = lambda _: None,
    logs: Path | None = None,
) -> Iterator[AbsentHosts]:
    """With no address, start a cluster on `hosts` or on this machine alone, and stop it afterwards.

    The logs of a node that fails to start are kept in `logs`. `notify` may be called from other threads.
    """
    if hosts and address:
        raise ClusterError("give either hosts to start nodes on, or the address of a running cluster")
    if "ray" in sys.modules and sys.modules["ray"].is_initialized():
        if address != "auto":
            raise ClusterError(
                "this process is connected to Ray already: pass address='auto' to use that cluster"
            )
        yield dict
        return
    absent: AbsentHosts = dict
    with ExitStack() as stack:
        stack.enter_context(_environment(RAY_SETTINGS))
        if address is None:
            token = secrets.token_hex(32)
            stack.enter_context(_environment({"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": token}))
            if hosts:
                address, absent = stack.enter_context(hosts_cluster(hosts, token, notify, logs))
            else:
                spec = NodeSpec(None, LOOPBACK, len(allowed_cpus()))
                # Importing Ray is slow, and so done while the head starts.
                head = running_node(spec, notify, partial(save_logs, logs), partial(import_module, "ray"))
                address = stack.enter_context(head).address
            on_loopback = is_loopback(split_address(address)[0])
        elif address == "auto":
            on_loopback = False
        else:
            _check_reachable(address)
            on_loopback = _listens_on_loopback_only(address)
        stack.enter_context(_driver(address, on_loopback))
        yield absent


@contextmanager
def _environment(settings: Mapping[str, str]) -> Iterator[None]:
    before = {key: os.environ[key] for key in settings if key in os.environ}
    os.environ.update(settings)
    try:
        yield
    finally:
        for key in settings:
            os.environ.pop(key, None)
        os.environ.update(before)


def _check_reachable(address: str) -> None:
    """Ray itself would keep trying for many minutes."""
    if error := connection_error(address, CONNECT_SECONDS):
        raise ClusterError(
            f"no Ray cluster answers at {address} ({error.strerror or error}); "
            "start one with `campaign node --head`, or leave the address out to run on this machine"
        ) from error


def _listens_on_loopback_only(address: str) -> bool:
    host, port = split_address(address)
    with suppress(psutil.Error):
        listening = (c.laddr for c in psutil.net_connections() if c.status == psutil.CONN_LISTEN and c.laddr)
        return is_loopback(host) and all(is_loopback(at.ip) for at in listening if at.port == port)
    return False


@contextmanager
def _driver(address: str, on_loopback: bool) -> Iterator[None]:
    import ray

    on_sigterm = signal.getsignal(signal.SIGTERM)
    with fresh_driver(on_loopback) as options, ExitStack() as stack:
        stack.callback(ray.shutdown)
        try:
            ray.init(address, logging_level=logging.ERROR, log_to_driver=False, **options)
        except ray.exceptions.AuthenticationError as error:
            raise ClusterError(
                f"the cluster at {address} needs its token: copy ~/.ray/auth_token from the head or set "
                "RAY_AUTH_TOKEN. For a cluster without authentication, set RAY_AUTH_MODE=disabled"
            ) from error
        except (ConnectionError, RuntimeError, ValueError) as error:
            raise ClusterError(f"cannot join the Ray cluster at {address}: {error}") from error
        if threading.current_thread() is threading.main_thread() and on_sigterm is not None:
            signal.signal(signal.SIGTERM, on_sigterm)  # Ray's own handler exits on the spot
        yield
