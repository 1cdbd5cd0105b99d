"""A method's state to and from what a checkpoint holds: dictionaries, lists, numbers and arrays.

A state is a data class. Its annotations say how to read it back, so its fields are the file's
format: one that is dropped is ignored, and one that is added needs a default.
"""

import dataclasses
import functools
from fractions import Fraction
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

LONG = 1 << 4096  # JSON's reader refuses integers of many thousands of digits


def plain(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        return {it.name: plain(getattr(value, it.name)) for it in dataclasses.fields(value)}
    if isinstance(value, dict):
        return {str(key): plain(it) for key, it in value.items()}
    if isinstance(value, list | tuple):
        return [plain(it) for it in value]
    if isinstance(value, Fraction):
        return [hex(it) for it in value.as_integer_ratio()]
    return hex(value) if isinstance(value, int) and abs(value) > LONG else value


def typed(kind: Any, data: Any) -> Any:
    """The inverse of `plain`. A data class may also stand as a list of its fields."""
    origin, inner = get_origin(kind), get_args(kind)
    if data is None:
        return None
    if origin in (Union, UnionType):
        kinds = [it for it in inner if it is not NoneType]
        return typed(kinds[0], data) if len(kinds) == 1 else data
    if origin is tuple and inner[-1] is not ...:
        return tuple(map(typed, inner, data))
    if origin in (list, tuple):
        return origin(typed(inner[0], it) for it in data)
    if origin is dict:
        return {inner[0](key): typed(inner[1], it) for key, it in data.items()}
    if dataclasses.is_dataclass(kind) or hasattr(kind, "_fields"):
        fields = _fields(kind)
        named = data if isinstance(data, dict) else dict(zip(fields, data, strict=False))
        return kind(**{name: typed(fields[name], named[name]) for name in fields if name in named})
    if kind is Fraction:
        return Fraction(*(int(it, 16) for it in data))
    if isinstance(data, str) and kind in (int, float):
        return int(data, 16) if kind is int else float(data)
    return data


@functools.cache
def _fields(kind: Any) -> dict[str, Any]:
    hints = get_type_hints(kind)
    names = getattr(kind, "_fields", None) or [it.name for it in dataclasses.fields(kind)]
    return {name: hints[name] for name in names}
