from __future__ import annotations

import http.client
import json
import os
import socket
import time
from typing import Any
from urllib.parse import quote

from ._error import Error
from ._value import parse_answer

DEFAULT_WAIT = 30.0
#: What an agent that has taken a request gets to answer it, however short the wait.
ANSWER_SECONDS = 15.0

_PASSING = ("agent_unavailable", "no_deployment", "server_unreachable")


def encode(text: str) -> str:
    return quote(text, safe="")


class Refusal(Error):
    params: dict[str, Any]


class Agent:
    def __init__(self, path: str | os.PathLike[str] | None, wait: float) -> None:
        self.path = os.fspath(path or os.environ.get("MIRU_AGENT_SOCKET") or "/run/miru/miru.sock")
        self.wait = wait

    def connect(self, timeout: float) -> http.client.HTTPConnection:
        connection = http.client.HTTPConnection("localhost")
        connection.sock = socket.socket(socket.AF_UNIX)
        try:
            connection.sock.settimeout(timeout)
            connection.sock.connect(self.path)
        except OSError:
            connection.close()
            raise
        return connection

    def call_once(self, method: str, route: str, body: object, timeout: float) -> dict[str, Any]:
        try:
            connection = self.connect(timeout)
            try:
                connection.request(method, f"/v0.2{route}", None if body is None else json.dumps(body).encode())
                response = connection.getresponse()
                answer = parse_answer(response.read())
            finally:
                connection.close()
        except PermissionError:
            raise Error(
                "permission_denied", f"this user may not open {self.path}: add it to the socket's group"
            ) from None
        except (OSError, http.client.HTTPException) as cause:
            raise Error("agent_unavailable", f"the miru agent does not answer at {self.path}: {cause}") from None
        if answer is not None and response.status == 200:
            return answer
        error = (answer or {}).get("error")
        if not isinstance(error, dict):
            raise Error("invalid_answer", f"what answers at {self.path} is not a miru agent")
        refusal = Refusal(error.get("code", ""), error.get("message", ""))
        refusal.params = error.get("params") or {}
        raise refusal

    def call(self, method: str, route: str, body: object = None, deadline: float | None = None) -> dict[str, Any]:
        """Asks again, until the wait is over, while the robot may just be starting."""
        deadline = deadline or time.monotonic() + self.wait
        pause = 0.02
        while True:
            try:
                return self.call_once(method, route, body, min(max(deadline - time.monotonic(), ANSWER_SECONDS), 3600))
            except Error as error:
                left = deadline - time.monotonic()
                if error.code not in _PASSING or left <= 0:
                    raise
            time.sleep(min(pause, left))
            pause = min(pause * 2, 0.5)
