"""One slot on this machine, without Ray, for a single run."""

from __future__ import annotations

import pickle
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from cluster.errors import ClusterError
from cluster.slots.messages import Failure, Open, RunTask, Task, Wanted
from cluster.slots.relay import Relay


class LocalSlot:
    """A context manager. The slot warms up in the background while the caller prepares the task."""

    def __init__(self, opening: Open) -> None:
        self._relay = Relay()
        self._thread = ThreadPoolExecutor(1)
        self._opened = self._thread.submit(self._ask, opening)

    def __enter__(self) -> LocalSlot:
        return self

    def __exit__(self, *_: object) -> None:
        self._relay.close()
        self._thread.shutdown()

    def notice(self) -> str:
        """What the handler has to say, once it is made."""
        return self._opened.result().notice

    def run(self, task: Task) -> Any:
        self._opened.result()
        answer = self._ask(task.request())
        while isinstance(answer, Wanted):
            answer = self._ask(task.piece(answer))
        return answer

    def _ask(self, request: Open | RunTask | bytes) -> Any:
        reply = self._relay.ask(pickle.dumps(request, pickle.HIGHEST_PROTOCOL))
        if isinstance(reply, str):
            raise ClusterError(f"the run was lost: {reply}")
        answer = pickle.loads(reply)
        if isinstance(answer, Failure):
            raise ClusterError(f"the run could not start: {answer.error}")
        return answer
