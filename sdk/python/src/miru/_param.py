from __future__ import annotations

import builtins
import copy
import re
from typing import Any, TypeVar, cast

from ._error import Error
from ._nearest import did_you_mean
from ._value import below, type_of

T = TypeVar("T")

_INDEX = re.compile(r"0|[1-9][0-9]{0,8}")


def _with_article(name: str) -> str:
    return {"null": "null", "integer": "an integer"}.get(name, f"a {name}")


class Param:
    """One value of a config. `path` is its JSON Pointer."""

    def __init__(self, config_type: str, path: str, value: Any) -> None:
        self.config_type = config_type
        self.path = path
        self._value = value

    def __repr__(self) -> str:
        return f"<{self.config_type}{self.path}: {self._value!r}>"

    @property
    def type(self) -> str:
        """null, boolean, integer, float, string, list or map."""
        return type_of(self._value)

    @property
    def value(self) -> Any:
        """A copy, as plain Python data."""
        return copy.deepcopy(self._value)

    def as_bool(self) -> bool:
        return cast(bool, self._expect("boolean"))

    def as_int(self) -> int:
        return cast(int, self._expect("integer"))

    def as_float(self) -> float:
        """Also takes an integer that a float holds exactly."""
        if self.type != "integer":
            return cast(float, self._expect("float"))
        if abs(self._value) > 2**53:
            raise self._error("out_of_range", f"expected a number that a float holds exactly, found {self._value}")
        return float(self._value)

    def as_string(self) -> str:
        return cast(str, self._expect("string"))

    def as_list(self) -> list[Param]:
        return [self._at(str(i), item) for i, item in enumerate(self._expect("list"))]

    def as_map(self) -> dict[str, Param]:
        return {key: self._at(key, item) for key, item in self._expect("map").items()}

    def load(self, into: builtins.type[T]) -> T:
        """Builds a dataclass, a TypedDict, a pydantic model, or a list or dict of those."""
        from ._load import load

        return cast(T, load(self, into))

    def has(self, path: str) -> bool:
        try:
            self.param(path)
        except Error as error:
            if error.code != "path_not_found":
                raise
            return False
        return True

    def param(self, path: str) -> Param:
        """The value at a JSON Pointer or a dotted path, which may start with the config type."""
        if path == "":
            return self
        readings = self._readings(path)
        if path.startswith("/"):
            keys = [key.replace("~1", "/").replace("~0", "~") for key in path[1:].split("/")]
            if len(readings) == 1 or self._child(keys[0]):
                return self._follow(path, keys)
        found = [param for param, end in readings if end > len(path)]
        if len(found) > 1:
            pointers = " or ".join(sorted(param.path[len(self.path) :] for param in found))
            raise Error("ambiguous_path", f'{self.config_type}: "{path}" has more than one meaning; write {pointers}')
        if found:
            return found[0]
        if path == self.config_type and self.path == "":
            return self
        param, end = max(readings, key=lambda reading: reading[1])
        raise param._missing(path, path[end:].split(".")[0], path[end:])

    def _readings(self, path: str) -> list[tuple[Param, int]]:
        """Keys may hold dots, so this gives each value that a start of the path leads to, and where the rest is."""
        readings = [(self, 0)]
        if self.path == "" and path.startswith(self.config_type + "."):
            readings.append((self, len(self.config_type) + 1))
        ends = [i for i, letter in enumerate(path + ".") if letter == "."]
        for param, start in readings:
            children = ((param._child(path[start:end]), end + 1) for end in ends if end >= start)
            readings.extend((child, end) for child, end in children if child)
        return readings

    def _follow(self, path: str, keys: list[str]) -> Param:
        param = self
        for key in keys:
            child = param._child(key)
            if not child:
                raise param._missing(path, key, key)
            param = child
        return param

    def _child(self, key: str) -> Param | None:
        if isinstance(self._value, dict) and key in self._value:
            return self._at(key, self._value[key])
        if isinstance(self._value, list) and _INDEX.fullmatch(key) and int(key) < len(self._value):
            return self._at(key, self._value[int(key)])
        return None

    def _at(self, key: str, value: Any) -> Param:
        return Param(self.config_type, below(self.path, key), value)

    def _missing(self, path: str, key: str, rest: str) -> Error:
        if isinstance(self._value, dict):
            why = f'has no key "{key}"{did_you_mean(rest, self._value)}'
        elif isinstance(self._value, list):
            why = f"is a list of {len(self._value)}"
        else:
            why = f"is {_with_article(self.type)}"
        return Error("path_not_found", f'{self.config_type}: no value at "{path}": {self.path or "the config"} {why}')

    def _expect(self, name: str) -> Any:
        if self.type != name:
            raise self._error("wrong_type", f"expected {_with_article(name)}, found {_with_article(self.type)}")
        return self._value

    def _error(self, code: str, message: str) -> Error:
        return Error(code, f"{self.config_type} {self.path}".rstrip() + f": {message}")
