"""The few things that we ask of Ray: list nodes, start an actor on one, call it, stop it."""

import pickle
import socket
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import ray
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from cluster import ray_internals
from cluster.addresses import split_address
from cluster.errors import ClusterError
from cluster.slots import relay

CLOSE_SECONDS = 10

ray.cloudpickle.register_pickle_by_value(relay)


@dataclass(frozen=True)
class RayNode:
    id: str
    name: str
    cpus: int
    resources: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Gone:
    """Stands for the answer of an actor that will never give one."""

    error: str


def head_is_gone() -> bool:
    """Any call to a dead head would block for a minute, and then Ray would end this process."""
    try:
        socket.create_connection(split_address(ray.get_runtime_context().gcs_address), CLOSE_SECONDS).close()
    except OSError as error:
        # After any other error the network may come back.
        return isinstance(error, ConnectionRefusedError)
    return False


class Actors:
    def __init__(self, cpus_each: int = 1) -> None:
        # The second thread is for `close`, which must get through while a job runs.
        self._class = ray.remote(num_cpus=cpus_each, max_concurrency=2)(relay.Relay)

    @staticmethod
    def live_nodes() -> list[RayNode]:
        if head_is_gone():
            raise ClusterError("the cluster's head has gone. Finished jobs are stored; resume to go on")
        return [
            RayNode(
                node["NodeID"],
                f"{node['NodeManagerHostname']} ({node['NodeManagerAddress']})",
                int(node["Resources"].get("CPU", 0)),
                node["Resources"],
            )
            for node in ray.nodes()
            if node["Alive"]
        ]

    @staticmethod
    def dismiss(node: RayNode) -> None:
        with suppress(ray.exceptions.RayError):
            ray_internals.dismiss(node.id)

    def start(self, node: RayNode) -> Any:
        return self._class.options(
            scheduling_strategy=NodeAffinitySchedulingStrategy(node.id, soft=False)
        ).remote()

    @staticmethod
    def ask(actor: Any, request: object, deliver: Callable[[Future], None]) -> None:
        """`deliver` is called from another thread, with a future for `answer`."""
        actor.ask.remote(pickle.dumps(request, pickle.HIGHEST_PROTOCOL)).future().add_done_callback(deliver)

    @staticmethod
    def answer(future: Future) -> Any:
        try:
            reply = future.result()
        except ray.exceptions.RayError as error:
            return Gone(f"its actor or node went away ({type(error).__name__})")
        if isinstance(reply, str):
            return Gone(reply)
        try:
            return pickle.loads(reply)
        except Exception as error:
            return Gone(f"its answer is from another version of the package ({error})")

    @staticmethod
    def kill(actor: Any) -> None:
        with suppress(ray.exceptions.RayError):
            ray.kill(actor)

    @classmethod
    def kill_all(cls, actors: list[Any]) -> None:
        for actor in () if head_is_gone() else actors:
            cls.kill(actor)

    @staticmethod
    def close(actors: list[Any]) -> None:
        """Return once these actors' jobs are killed and their files removed."""
        if actors:
            ray.wait(
                [actor.close.remote() for actor in actors], num_returns=len(actors), timeout=CLOSE_SECONDS
            )
