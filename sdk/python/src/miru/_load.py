from __future__ import annotations

import collections.abc
import dataclasses
import enum
import pathlib
import types
import typing
from typing import Any, Callable

from ._error import Error
from ._param import Param

_SCALARS: dict[Any, Callable[[Param], Any]] = {
    bool: Param.as_bool,
    int: Param.as_int,
    float: Param.as_float,
    str: Param.as_string,
    pathlib.Path: lambda param: pathlib.Path(param.as_string()),
    type(None): lambda param: param._expect("null"),
    Any: lambda param: param.value,
    object: lambda param: param.value,
}
_UNIONS = (typing.Union, getattr(types, "UnionType", typing.Union))


def load(param: Param, into: Any) -> Any:
    origin, args = typing.get_origin(into) or into, typing.get_args(into)
    if origin in _SCALARS:
        return _SCALARS[origin](param)
    if origin in _UNIONS:
        return _load_union(param, args)
    if origin is typing.Literal:
        return _load_choice(param, [(choice, choice) for choice in args])
    if origin is tuple:
        return _load_tuple(param, args or (Any, ...))
    if origin in (list, collections.abc.Sequence):
        return [load(item, args[0] if args else Any) for item in param.as_list()]
    if origin in (dict, collections.abc.Mapping) and (not args or args[0] is str):
        return {key: load(item, args[1] if args else Any) for key, item in param.as_map().items()}
    if isinstance(into, enum.EnumMeta):
        members: list[enum.Enum] = list(into)
        return _load_choice(param, [(member.value, member) for member in members])
    if hasattr(into, "model_validate"):
        try:
            return into.model_validate(param.value)
        except ValueError as cause:
            raise param._error("wrong_type", str(cause)) from cause
    if isinstance(into, type) and dataclasses.is_dataclass(into):
        fields = [field for field in dataclasses.fields(into) if field.init]
        optional = {f.name for f in fields if (f.default, f.default_factory) != (dataclasses.MISSING,) * 2}
        hints = typing.get_type_hints(into)
        return into(**_load_fields(param, {field.name: hints[field.name] for field in fields}, optional))
    if hasattr(into, "__total__"):
        hints = typing.get_type_hints(into)
        return _load_fields(param, hints, getattr(into, "__optional_keys__", set() if into.__total__ else set(hints)))
    raise TypeError(f"miru cannot load into {into!r}")


def _load_fields(param: Param, hints: dict[str, Any], optional: set[str]) -> dict[str, Any]:
    members = param.as_map()
    for name in hints:
        if name not in members and name not in optional:
            raise param._missing(f"{param.path}/{name}", name, name)
    return {name: load(members[name], hint) for name, hint in hints.items() if name in members}


def _load_tuple(param: Param, args: tuple[Any, ...]) -> tuple[Any, ...]:
    items = param.as_list()
    if args[-1] is ...:
        args = args[:1] * len(items)
    if len(items) != len(args):
        raise param._error("wrong_type", f"expected a list of {len(args)}, found one of {len(items)}")
    return tuple(map(load, items, args))


def _load_choice(param: Param, choices: list[tuple[Any, Any]]) -> Any:
    found = param.value
    for value, result in choices:
        if type(value) is type(found) and value == found:
            return result
    raise param._error("wrong_type", f"expected one of {[value for value, _ in choices]}, found {found!r}")


def _load_union(param: Param, args: tuple[Any, ...]) -> Any:
    errors = []
    # An integer stays one in `float | int`, and `None | T` gives the error of T.
    for choice in sorted(args, key=lambda each: (each is type(None), each is float)):
        try:
            return load(param, choice)
        except Error as error:
            errors.append(error)
    raise errors[0]
