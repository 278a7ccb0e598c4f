from __future__ import annotations

import contextlib
import os
import threading
import time

from ._agent import DEFAULT_WAIT, Agent, encode
from ._error import Error

DEFAULT_TTL = 60.0
_ANSWER_SECONDS = 5.0


class Hold:
    """Makes deployments wait until it is released. A thread renews its lease."""

    def __init__(self, agent: Agent | None, name: str, ttl: float, reason: str | None) -> None:
        # The agent has one hold for each name, and one guard's release must not end another's.
        self._route = "/holds/" + encode(f"{name}#{os.urandom(4).hex()}")
        self._terms = {"ttl_seconds": ttl, "reason": reason}
        self._ttl = ttl
        self._released = threading.Event()
        answer = agent.call("PUT", self._route, self._terms) if agent else {}
        self._ends = time.monotonic() + ttl if agent else float("inf")
        #: The deployment on disk when the hold was taken, and whether its health check may yet undo it.
        self.deployment_id: str | None = answer.get("deployment_id")
        self.checking: bool = answer.get("checking", False)
        self._thread = threading.Thread(target=self._keep, args=(agent,), name="miru-hold", daemon=True)
        self._thread.start()

    @property
    def held(self) -> bool:
        """False once released, and while the agent has renewed nothing for a whole lease."""
        return not self._released.is_set() and time.monotonic() < self._ends

    def release(self) -> None:
        """Never fails: where the agent is away, the lease runs out."""
        self._released.set()
        self._thread.join()

    def __enter__(self) -> Hold:
        return self

    def __exit__(self, *_: object) -> None:
        self.release()

    def _keep(self, agent: Agent | None) -> None:
        if agent is None:
            return
        pause = self._ttl / 3
        while not self._released.wait(pause):
            asked = time.monotonic()
            try:
                agent.call_once("PUT", self._route, self._terms, _ANSWER_SECONDS)
                self._ends, pause = asked + self._ttl, self._ttl / 3
            except Error:
                pause = min(pause, 0.5)
        with contextlib.suppress(Error):
            agent.call_once("DELETE", self._route, None, _ANSWER_SECONDS)


def hold(
    name: str,
    *,
    ttl: float = DEFAULT_TTL,
    reason: str | None = None,
    socket: str | os.PathLike[str] | None = None,
    wait: float = DEFAULT_WAIT,
) -> Hold:
    """Takes a hold, for a `with` block. If the process dies, it ends within `ttl` seconds."""
    return Hold(Agent(socket, wait), name, ttl, reason)
