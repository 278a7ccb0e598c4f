from __future__ import annotations

import os
from typing import Any, Callable

from ._agent import DEFAULT_WAIT, Agent, encode
from ._error import Error
from ._hold import DEFAULT_TTL, Hold
from ._param import Param
from ._source import AgentSource, FileSource, config_route, pull, read_file, validate
from ._watch import Watch


class Config(Param):
    """A config as it was at one moment. It never changes, so threads may share it."""

    def __init__(self, answer: dict[str, Any], origin: FileSource | AgentSource) -> None:
        super().__init__(answer["config_type"], "", answer.get("values", answer["content"]))
        self.slot: str | None = answer.get("slot")
        self.filepath: str = answer["filepath"]
        self.schema_digest: str = answer["schema_digest"]
        self.source: str = answer["source"]
        self.content: str | None = answer["content"]
        self.deployment_id: str | None = answer.get("deployment_id")
        self.local_edit: str | None = answer.get("local_edit")
        self.awaiting_confirmation: bool = answer.get("awaiting_confirmation", False)
        self.warnings: list[str] = answer.get("warnings", [])
        self._cursor: int = answer.get("event_cursor", 0)
        self._origin = origin

    def watch(self, on_error: Callable[[Error], object] | None = None) -> Watch:
        """Iterates over the changes since this config. It outlasts errors, which are logged by default."""
        return Watch(self, on_error)

    def hold(self, name: str, *, ttl: float = DEFAULT_TTL, reason: str | None = None) -> Hold:
        """Makes deployments wait. For a config from a file there are none, and it asks no agent."""
        return Hold(self._origin.agent if isinstance(self._origin, AgentSource) else None, name, ttl, reason)

    def report_healthy(self) -> bool:
        """Confirms the deployment that this config came with. Gives whether its health check was still open."""
        return self._report({"healthy": True})

    def report_unhealthy(self, message: str) -> bool:
        """Undoes the deployment that this config came with. Gives whether its health check was still open."""
        return self._report({"healthy": False, "message": message})

    def _report(self, fields: dict[str, object]) -> bool:
        if not isinstance(self._origin, AgentSource) or self.deployment_id is None:
            return False
        body = {"deployment_id": self.deployment_id, **fields}
        return bool(self._origin.agent.call("POST", f"/configs/{encode(self.config_type)}/health", body)["accepted"])


def from_file(schema: str | os.PathLike[str], instance: str | os.PathLike[str]) -> Config:
    """Validates a file and fills in its defaults. It needs the `miru` command, and no server or agent."""
    path = os.path.abspath(instance)
    source = FileSource(os.path.abspath(schema), path, read_file(path))
    return Config(validate(source), source)


def from_agent(
    schema: str | os.PathLike[str] | None = None,
    *,
    config_type: str | None = None,
    slot: str | None = None,
    socket: str | os.PathLike[str] | None = None,
    wait: float = DEFAULT_WAIT,
) -> Config:
    """This device's instance for this version of the schema, or with `config_type` alone the deployed one.

    It waits up to `wait` seconds for an agent that is starting.
    """
    agent = Agent(socket, wait)
    if schema is not None:
        answer = pull(agent, os.path.abspath(schema), config_type, slot)
    elif config_type:
        answer = agent.call("GET", config_route(config_type, slot))
    else:
        raise TypeError("from_agent() needs a schema or a config_type")
    digest = None if schema is None else answer["schema_digest"]
    return Config(answer, AgentSource(agent, config_route(answer["config_type"], answer["slot"], digest)))
