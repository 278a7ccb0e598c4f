from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

_ESCAPED_KEY = re.compile(r"\$\$+float")
_TYPES = {bool: "boolean", int: "integer", float: "float", str: "string", list: "list", dict: "map"}


def _decode_map(pairs: list[tuple[str, Any]]) -> Any:
    if pairs and pairs[0][0] == "$float":
        return float(pairs[0][1])
    return {key[1:] if _ESCAPED_KEY.match(key) else key: value for key, value in pairs}


def parse_answer(text: bytes) -> dict[str, Any] | None:
    """A JSON object whose values are in miru's wire form, or None for anything else."""
    try:
        answer = json.loads(text, object_pairs_hook=_decode_map)
    except ValueError:
        return None
    return answer if isinstance(answer, dict) else None


def type_of(value: Any) -> str:
    return _TYPES.get(type(value), "null")


def below(pointer: str, key: str) -> str:
    return pointer + "/" + key.replace("~", "~0").replace("/", "~1")


def _same(old: Any, new: Any) -> bool:
    if type(old) is not type(new):
        return False
    if isinstance(new, dict):
        return not any(changed_paths(old, new))
    if isinstance(new, list):
        return len(old) == len(new) and all(map(_same, old, new))
    # Unlike ==, this finds NaN the same as NaN, and -0.0 not the same as 0.0.
    return repr(old) == repr(new)


def changed_paths(old: Any, new: Any, pointer: str = "") -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key in new:
            if key in old:
                yield from changed_paths(old[key], new[key], below(pointer, key))
            else:
                yield below(pointer, key)
        yield from (below(pointer, key) for key in old if key not in new)
    elif not _same(old, new):
        yield pointer
