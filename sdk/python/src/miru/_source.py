from __future__ import annotations

import base64
import os
import subprocess
import time
from dataclasses import dataclass
from typing import Any

from ._agent import Agent, Refusal, encode
from ._error import Error
from ._value import parse_answer

_MAX_FILE_BYTES = 10 * 1024 * 1024


@dataclass(frozen=True)
class FileSource:
    schema: str
    instance: str
    #: Read before the file was validated, so that no later edit goes unseen.
    seen: bytes | None


@dataclass(frozen=True)
class AgentSource:
    agent: Agent
    #: Gives the same config again.
    route: str


def read_file(path: str) -> bytes | None:
    """Stops just past the size that miru takes, which leaves the refusal to miru."""
    try:
        if not os.path.isfile(path):
            return None
        with open(path, "rb") as file:
            return file.read(_MAX_FILE_BYTES + 1)
    except OSError:
        return None


def _list_folder(path: str) -> list[str]:
    try:
        return [name + "/" * os.path.isdir(os.path.join(path, name)) for name in os.listdir(path)]
    except OSError:
        return []


def _describe(problem: dict[str, Any]) -> str:
    place = ":".join(str(problem[key]) for key in ("file", "line") if problem.get(key))
    return ": ".join(filter(None, (place, problem.get("path"), problem["message"])))


def validate(source: FileSource) -> dict[str, Any]:
    """Gives the fields that the agent would."""
    miru = os.environ.get("MIRU_EXECUTABLE") or "miru"
    command = [miru, "validate", "--print", "json", "--json", "--", source.schema, source.instance]
    try:
        result = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    except OSError as cause:
        message = f'cannot run "{miru}" to validate the config: put miru on PATH, or set MIRU_EXECUTABLE'
        raise Error("miru_not_found", message) from cause
    report = parse_answer(result.stdout)
    if report is None or "problems" not in report:
        raise Error("invalid_answer", f'"{miru} validate" gave no report: run it by hand to see why')
    problems = report["problems"]
    if not report["ok"]:
        raise Error("invalid_config", "\n".join(_describe(each) for each in problems if each["severity"] == "error"))
    return {
        "config_type": report["config_type"],
        "schema_digest": report["digest"],
        "filepath": source.instance,
        "source": "file",
        "values": report["values"],
        "content": report["values"] if isinstance(report["values"], str) else None,
        "warnings": [_describe(each) for each in problems],
    }


def config_route(config_type: str, slot: str | None, digest: str | None = None) -> str:
    return f"/configs/{encode(config_type)}?slot={encode(slot or '')}&digest={encode(digest or '')}"


def pull(agent: Agent, schema: str, config_type: str | None, slot: str | None) -> dict[str, Any]:
    """Presents the schema, and then whatever the agent finds that it refers to."""
    if not os.path.exists(schema):
        raise Error("invalid_schema", f"{schema}: no such file")
    home, name = os.path.split(schema)
    files: dict[str, object] = {}
    folders: dict[str, list[str]] = {}
    body = {"schema": name, "files": files, "folders": folders, "config_type": config_type, "slot": slot}
    deadline = time.monotonic() + agent.wait
    while True:
        try:
            return agent.call("POST", "/configs/pull", body, deadline)
        except Refusal as refusal:
            sent = len(files) + len(folders)
            if refusal.code == "files_needed":
                for name in refusal.params["files"]:
                    data = read_file(os.path.normpath(os.path.join(home, name)))
                    files[name] = None if data is None else {"base64": base64.b64encode(data).decode()}
                for name in refusal.params["folders"]:
                    folders[name] = _list_folder(os.path.normpath(os.path.join(home, name)))
            if len(files) + len(folders) == sent:
                raise
