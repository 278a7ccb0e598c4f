from __future__ import annotations

from collections.abc import Iterable


def _distance(a: str, b: str) -> int:
    row = list(range(len(b) + 1))
    for i, x in enumerate(a):
        last, row = row, [i + 1]
        for j, y in enumerate(b):
            row.append(min(last[j] + (x != y), last[j + 1] + 1, row[j] + 1))
    return row[-1]


def did_you_mean(rest: str, keys: Iterable[str]) -> str:
    """Compares each key with as many dotted parts of `rest` as it has itself."""
    best, hint = None, ""
    for key in keys:
        name = ".".join(rest.split(".")[: key.count(".") + 1])
        limit = max(2, len(name) // 2)
        if len(name) > 200 or abs(len(key) - len(name)) > limit:
            continue
        distance = _distance(name.lower(), key.lower())
        if distance <= limit and (best is None or distance < best):
            best, hint = distance, f'; did you mean "{key}"?'
    return hint
