from __future__ import annotations

import contextlib
import http.client
import logging
import socket
import threading
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Callable

from ._agent import ANSWER_SECONDS
from ._error import Error
from ._source import AgentSource, FileSource, read_file, validate
from ._value import changed_paths

if TYPE_CHECKING:
    from ._config import Config

_PAUSE = 0.1
#: Two missed heartbeats.
_SILENCE_SECONDS = 75.0
#: No event says that the server is back, so an answer from the cache is asked for again.
_CACHED_SECONDS = 5.0


@dataclass(frozen=True)
class Change:
    config: Config
    #: JSON Pointers of the values that were set, added or removed.
    changed: list[str]


def _log(error: Error) -> None:
    logging.getLogger("miru").warning("keeping the last config: %s", error)


class Watch:
    """An iterator that blocks until the next change. `close` ends it, from any thread."""

    def __init__(self, config: Config, on_error: Callable[[Error], object] | None) -> None:
        self._last = config
        self._on_error = on_error or _log
        self._closed = threading.Event()
        self._stream: socket.socket | None = None

    def __iter__(self) -> Watch:
        return self

    def __next__(self) -> Change:
        while True:
            old, origin = self._last, self._last._origin
            new = self._next_edit(origin) if isinstance(origin, FileSource) else self._next_answer(origin)
            if new is None or self._closed.is_set():
                raise StopIteration
            self._last = new
            changed = list(changed_paths(old._value, new._value))
            to_confirm = new.awaiting_confirmation and new.deployment_id != old.deployment_id
            if changed or to_confirm or new.content != old.content:
                return Change(new, changed)

    def close(self) -> None:
        self._closed.set()
        stream = self._stream
        if stream:
            with contextlib.suppress(OSError):
                stream.shutdown(socket.SHUT_RDWR)

    def __enter__(self) -> Watch:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _next_edit(self, source: FileSource) -> Config | None:
        before = source.seen
        while not self._closed.wait(_PAUSE):
            now = read_file(source.instance)
            # An editor empties a file before it writes it, and an empty file may be valid.
            if now == before and now != source.seen:
                source = replace(source, seen=now)
                try:
                    answer = validate(source)
                except Error as error:
                    self._on_error(error)
                else:
                    if read_file(source.instance) == now:
                        return type(self._last)(answer, source)
                    source = replace(source, seen=None)
            before = now
        return None

    def _next_answer(self, source: AgentSource) -> Config | None:
        # However the stream ends (a 410, a restart, silence), the answer has all that was missed and a good cursor.
        pause = 0.0 if self._await_event(source) else _PAUSE
        told = None
        while not self._closed.wait(pause):
            try:
                return type(self._last)(source.agent.call_once("GET", source.route, None, ANSWER_SECONDS), source)
            except Error as error:
                away = error.code == "agent_unavailable"
                pause = min(max(pause * 2, _PAUSE), 0.5 if away else 5.0)
                if not away and error.code != told:
                    told = error.code
                    self._on_error(error)
        return None

    def _await_event(self, source: AgentSource) -> bool:
        cursor = self._last._cursor
        timeout = _CACHED_SECONDS if self._last.source == "cache" else _SILENCE_SECONDS
        try:
            with contextlib.closing(source.agent.connect(timeout)) as connection:
                self._stream = connection.sock
                if self._closed.is_set():
                    return False
                connection.request("GET", f"/v0.2/events?types=deployment.deployed&after={cursor}")
                with connection.getresponse() as response:
                    return any(line.startswith(b"id:") and int(line[3:]) > cursor for line in response)
        except (OSError, ValueError, http.client.HTTPException):
            return False
